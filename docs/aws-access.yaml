# A CloudFormation template for the firewall and the rights that cluster.yaml refers to.
# cluster.md says how to deploy it. The tag value `skerry` is the cluster_name of cluster.yaml.
AWSTemplateFormatVersion: "2010-09-09"
Description: The security group of a skerry cluster, and the role of its head

Parameters:
  SshFrom:
    Type: String
    Description: The addresses that may log in, such as 203.0.113.7/32
    AllowedPattern: '(\d{1,3}\.){3}\d{1,3}/(1[6-9]|2\d|3[0-2])'
    ConstraintDescription: must be an IPv4 range from /16 to /32

Resources:
  Nodes:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: Nodes of a skerry cluster
      SecurityGroupIngress:
        - {IpProtocol: tcp, FromPort: 22, ToPort: 22, CidrIp: {Ref: SshFrom}}

  BetweenNodes:
    Type: AWS::EC2::SecurityGroupIngress
    Properties:
      GroupId: {"Fn::GetAtt": [Nodes, GroupId]}
      SourceSecurityGroupId: {"Fn::GetAtt": [Nodes, GroupId]}
      IpProtocol: "-1"

  HeadRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - {Effect: Allow, Principal: {Service: ec2.amazonaws.com}, Action: "sts:AssumeRole"}
      Policies:
        - PolicyName: autoscaler
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Sid: ListInstances
                Effect: Allow
                Action: ["ec2:DescribeInstances"]
                Resource: "*"
              - Sid: LaunchNodesOfThisCluster
                Effect: Allow
                Action: ["ec2:RunInstances"]
                Resource: {"Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:${AWS::AccountId}:instance/*"}
                Condition: {StringEquals: {"aws:RequestTag/ray-cluster-name": skerry}}
              - Sid: UseWhatALaunchNeeds
                Effect: Allow
                Action: ["ec2:RunInstances"]
                Resource:
                  - "Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}::image/*"
                  - "Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:${AWS::AccountId}:key-pair/*"
                  - "Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:${AWS::AccountId}:network-interface/*"
                  - "Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:${AWS::AccountId}:security-group/${Nodes.GroupId}"
                  - "Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:*:subnet/*"
                  - "Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:${AWS::AccountId}:volume/*"
              - Sid: TagNodesAtLaunch
                Effect: Allow
                Action: ["ec2:CreateTags"]
                Resource: {"Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:${AWS::AccountId}:instance/*"}
                Condition: {StringEquals: {"ec2:CreateAction": RunInstances}}
              - Sid: TagAndTerminateNodesOfThisCluster
                Effect: Allow
                Action: ["ec2:CreateTags", "ec2:TerminateInstances"]
                Resource: {"Fn::Sub": "arn:${AWS::Partition}:ec2:${AWS::Region}:${AWS::AccountId}:instance/*"}
                Condition: {StringEquals: {"aws:ResourceTag/ray-cluster-name": skerry}}

  HeadProfile:
    Type: AWS::IAM::InstanceProfile
    Properties:
      InstanceProfileName: skerry-head
      Roles: [{Ref: HeadRole}]

Outputs:
  SecurityGroupId:
    Value: {"Fn::GetAtt": [Nodes, GroupId]}
