"""Runs every check: formatting, lints, types, the Rust tests, and the add-on's tests in Blender."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import build
import environment
from environment import run


def check_python() -> None:
    run("ruff", "format", "--check")
    run("ruff", "check")
    run("mypy")


def check_rust() -> None:
    run("cargo", "fmt", "--all", "--check")
    run("cargo", "clippy", "--locked", "--workspace", "--all-targets", "--", "--deny", "warnings")
    run("cargo", "test", "--locked", "--workspace", "--exclude", "eol-cloth-py")


def check_in_blender(pytest_arguments: list[str], *, builds: bool) -> None:
    if builds:
        build.build()
    run("pytest", *pytest_arguments)


@contextmanager
def checking_rust() -> Iterator[None]:
    """Check Rust alongside, on the cores that linking and Blender leave idle. Its output follows theirs."""
    with tempfile.TemporaryFile() as log:
        command = [sys.executable, __file__, "--only", "rust"]
        checks = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        try:
            yield
        finally:
            print("Waiting for the Rust checks", flush=True)
            checks.wait()
            log.seek(0)
            shutil.copyfileobj(log, sys.stdout.buffer)
            sys.stdout.flush()
    if checks.returncode:
        sys.exit("Failed: the Rust checks")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other arguments go to pytest.")
    parser.add_argument("--only", choices=("python", "rust", "blender"), help="run one part of the checks")
    parser.add_argument("--no-build", action="store_true", help="test the zip that is in dist/")
    options, others = parser.parse_known_args()
    environment.prepare(blender=options.only != "rust", checks=options.only != "rust")
    if options.only in (None, "python"):
        check_python()
    if options.only == "rust":
        check_rust()
    if options.only in (None, "blender"):
        with nullcontext() if options.only else checking_rust():
            check_in_blender(others, builds=not options.no_build)
