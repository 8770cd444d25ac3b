"""A throw-away PostgreSQL cluster and S3 server on loopback. Import the fixtures into a conftest.py."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


def lacking(reason):
    """Skip the test on a machine that lacks a program, but fail in CI, which must run everything."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def postgres_programs():
    """Return the folder of PostgreSQL's server programs, which Debian keeps off the PATH."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *filter(None, [shutil.which("initdb")])]
    return Path(found[0]).parent if found else None


@contextmanager
def postgres_cluster(programs):
    """Yield the URL of a new cluster, without a database's name."""
    user = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    port, password = free_port(), secrets.token_hex(8)
    with tempfile.TemporaryDirectory(prefix="slf-postgres-") as folder:

        def run(program, *words):
            command = [programs / program, "-D", "data", *words]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(password)
        if user:
            for path in (folder, Path(folder, "password")):
                shutil.chown(path, user)
        run("initdb", "-U", "slf", "-A", "password", "--pwfile=password", "-E", "UTF8", "--no-locale", "-N")
        options = f"-p {port} -h 127.0.0.1 -k '' -c fsync=off"
        run("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            yield f"postgresql://slf:{password}@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


def new_database(cluster_url):
    import psycopg

    name = f"slf_{secrets.token_hex(4)}"
    with psycopg.connect(f"{cluster_url}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{cluster_url}/{name}"


@pytest.fixture(scope="session")
def postgres_server():
    if (programs := postgres_programs()) is None:
        lacking("PostgreSQL's server is not installed")
    with postgres_cluster(programs) as url:
        yield url


@pytest.fixture
def postgres_url(postgres_server):
    """An empty database, for SLF_CATALOG_URL."""
    return new_database(postgres_server)


@pytest.fixture(scope="session")
def s3_server():
    """The variables that lead a process to the S3 server, and to nowhere else."""
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    yield {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ENDPOINT_URL_S3": endpoint,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }
    server.stop()


@pytest.fixture
def s3_url(s3_server, monkeypatch):
    """A folder in an empty bucket, for SLF_DATA_URL. The server's variables are set for the test."""
    import s3fs

    monkeypatch.delenv("AWS_PROFILE", raising=False)
    for name, value in s3_server.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()  # one from an earlier server would keep its address
    bucket = f"slf-{secrets.token_hex(4)}"
    s3fs.S3FileSystem(endpoint_url=s3_server["AWS_ENDPOINT_URL"]).mkdir(bucket)
    return f"s3://{bucket}/data"
