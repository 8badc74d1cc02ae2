import json
import re
import socket
import subprocess
import threading
from importlib import resources

import jsonschema
import pytest
import yaml

from skerry.datasets import InputError
from skerry.runner import run
from support import ROOT, case

EXPERIMENT = {"instances": [str(case("milk-run-1"))], "solvers": ["exact"]}


def test_the_launcher_file_fits_rays_schema_and_asks_for_tokens():
    schema = json.loads(resources.files("ray").joinpath("autoscaler/ray-schema.json").read_text())
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    jsonschema.validate(config, schema)
    assert config["head_node_type"] in config["available_node_types"]
    for key in ("head_start_ray_commands", "worker_start_ray_commands"):
        assert "RAY_AUTH_MODE=token ray start" in config[key][-1]


def test_the_launcher_file_names_its_image_and_inherits_no_command():
    defaults = resources.files("ray").joinpath("autoscaler/aws/defaults.yaml").read_text()
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    assert {key for key in yaml.safe_load(defaults) if key.endswith("_commands")} <= config.keys()
    for node in config["available_node_types"].values():
        assert node["node_config"]["ImageId"].startswith("ami-")


def test_the_launcher_file_leaves_neither_firewall_nor_role_to_rays_defaults():
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    access = yaml.safe_load((ROOT / "docs" / "aws-access.yaml").read_text())
    parts = {name: each["Properties"] for name, each in access["Resources"].items()}
    head, worker = (each["node_config"] for each in config["available_node_types"].values())
    assert head["SecurityGroupIds"] == worker["SecurityGroupIds"] != []
    assert head["IamInstanceProfile"] == {"Name": parts["HeadProfile"]["InstanceProfileName"]}
    assert "IamInstanceProfile" not in worker

    [ssh] = parts["Nodes"]["SecurityGroupIngress"]
    allowed = re.compile(access["Parameters"][ssh["CidrIp"]["Ref"]]["AllowedPattern"])
    assert allowed.fullmatch("203.0.113.7/32") and not allowed.fullmatch("0.0.0.0/0")

    statements = parts["HeadRole"]["Policies"][0]["PolicyDocument"]["Statement"]
    needed = {"DescribeInstances", "RunInstances", "CreateTags", "TerminateInstances"}
    assert {name.removeprefix("ec2:") for each in statements for name in each["Action"]} == needed
    [ending] = [each for each in statements if "ec2:TerminateInstances" in each["Action"]]
    own_nodes = {"aws:ResourceTag/ray-cluster-name": config["cluster_name"]}
    assert ending["Condition"] == {"StringEquals": own_nodes}


def test_the_manuals_token_file_is_private_even_if_it_was_not(tmp_path):
    [command] = re.findall(r"^.*urandom.*", (ROOT / "docs" / "cluster.md").read_text(), re.M)
    token = tmp_path / ".ray" / "auth_token"
    for _ in range(2):
        subprocess.run(["sh", "-c", command], env={"HOME": str(tmp_path)}, check=True)
        assert token.stat().st_mode & 0o777 == 0o600
        assert re.fullmatch("[0-9a-f]{64}", token.read_text())
        token.chmod(0o644)


def test_a_wrong_address_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="expected HOST:PORT"):
        run(EXPERIMENT, tmp_path, address="head")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("RAY_ADDRESS", f"127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match=r"no Ray cluster answers at 127\.0\.0\.1"):
            run(EXPERIMENT, tmp_path)


def test_a_server_that_is_not_ray_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:

        def answer():
            with server.accept()[0] as client:
                client.recv(100)
                client.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(InputError, match="is not a Ray head"):
            run(EXPERIMENT, tmp_path, address=f"127.0.0.1:{server.getsockname()[1]}")
