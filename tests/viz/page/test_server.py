import socket

import psutil

from tests.viz.page.driving import serving


def test_a_taken_port_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = cli("view", "--port", port, "--no-browser")
    assert done.returncode == 2
    assert f"Port {port} is already in use" in done.stderr


def test_a_scenario_that_the_agents_cannot_run_is_refused_before_serving(cli):
    done = cli("view", "work-school-national", "--set", "population.size=1000", "--port", 0)
    assert done.returncode == 2
    assert "ageing_per_day" in done.stderr


def test_the_server_has_only_loopback_sockets():
    with serving("work-school") as server:
        sockets = psutil.Process(server.process.pid).net_connections()
    assert [(one.laddr.ip, one.status) for one in sockets] == [("127.0.0.1", "LISTEN")]
