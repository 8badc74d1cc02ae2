# A Ray cluster on AWS that runs this checkout. docs/cluster.md says how to start and use it.
cluster_name: skerry
max_workers: 8
upscaling_speed: 1.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: eu-west-1
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

# The security group and the head's instance profile come from docs/aws-access.yaml. Without
# them, the launcher opens SSH to the whole internet, and gives the head all of EC2 and S3.
#
# Without an ImageId, the launcher picks an Ubuntu 18.04 that is too old for skerry's libraries.
# This is Ubuntu 24.04 for x86 in eu-west-1. docs/cluster.md says how to find another region's.
available_node_types:
  head:
    node_config:
      InstanceType: m7a.xlarge
      ImageId: &image ami-0e9085e60087ce171
      SecurityGroupIds: &groups [sg-REPLACE-WITH-YOURS]
      IamInstanceProfile: {Name: skerry-head}
      BlockDeviceMappings: [{DeviceName: /dev/sda1, Ebs: {VolumeSize: 100}}]
    # The head's cores are kept for the driver, so that timed runs never share with it.
    resources: {CPU: 0}
  worker:
    min_workers: 0
    max_workers: 8
    node_config:
      InstanceType: c7a.4xlarge
      ImageId: *image
      SecurityGroupIds: *groups
      BlockDeviceMappings: [{DeviceName: /dev/sda1, Ebs: {VolumeSize: 40}}]
    resources: {CPU: 16}
head_node_type: head

# Paths on the right are relative to where the launcher is started: the root of the checkout.
file_mounts:
  ~/skerry-source: .
  ~/.ray/auth_token: ~/.ray/auth_token
rsync_exclude: ["**/.git", "**/.venv", "**/results", "**/build"]
rsync_filter: [".gitignore"]

# A list that is left out is filled from Ray's defaults, which assume another image.
initialization_commands: []
head_setup_commands: []
worker_setup_commands: []
setup_commands:
  - chmod 600 ~/.ray/auth_token
  - python3 -c 'import ensurepip' || (cloud-init status --wait; sudo apt-get update && sudo apt-get -o DPkg::Lock::Timeout=600 install -y python3-venv)
  - test -x ~/skerry-env/bin/pip || python3 -m venv ~/skerry-env
  # A build folder from an earlier set-up would bring back files that have since been deleted.
  - rm -rf ~/skerry-source/build
  - ~/skerry-env/bin/pip install --quiet -c ~/skerry-source/constraints.txt ~/skerry-source "ray[default]" boto3
  - grep -q skerry-env ~/.bashrc || echo 'export PATH=~/skerry-env/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - ulimit -n 65536; RAY_AUTH_MODE=token ray start --head --port=6379 --include-dashboard=false --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379
