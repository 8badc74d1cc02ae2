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

# The launcher picks the region's Deep Learning image where no ImageId is given.
available_node_types:
  head:
    node_config:
      InstanceType: m7a.xlarge
    # The head's cores are kept for the driver, so that timed runs never share with it.
    resources: {CPU: 0}
  worker:
    min_workers: 0
    max_workers: 8
    node_config:
      InstanceType: c7a.4xlarge
    resources: {CPU: 16}
head_node_type: head

# Paths on the right are relative to where the launcher is started: the root of the checkout.
file_mounts:
  ~/skerry: .
  ~/.ray/auth_token: ~/.ray/auth_token
rsync_exclude: ["**/.git", "**/.venv", "**/results"]
rsync_filter: [".gitignore"]

setup_commands:
  - chmod 600 ~/.ray/auth_token
  - test -x ~/uv/bin/uv || python3 -m pip install --target ~/uv uv
  - test -d ~/skerry-env || ~/uv/bin/uv venv --python 3.11 ~/skerry-env
  - ~/uv/bin/uv pip install --python ~/skerry-env --reinstall-package skerry -c ~/skerry/constraints.txt ~/skerry "ray[default]" boto3
  - grep -q skerry-env ~/.bashrc || echo 'export PATH=~/skerry-env/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - RAY_AUTH_MODE=token ray start --head --port=6379 --include-dashboard=false --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379
