#!/bin/sh
# Usage: scripts/setup_spark.sh PYTHON
#
# Provides what the Spark tests need: PySpark in PYTHON's environment, and Java 17 or
# newer, which is installed with apt if there is none.
set -eu

python=${1:?usage: scripts/setup_spark.sh PYTHON}
"$python" -m pip install -q --disable-pip-version-check "pyspark>=4"

if ! "${JAVA_HOME:+$JAVA_HOME/bin/}java" -version >/dev/null 2>&1; then
    if ! command -v apt-get >/dev/null; then
        echo "Spark needs Java 17 or newer. Install it, and run this again." >&2
        exit 1
    fi
    if [ "$(id -u)" = 0 ]; then set -- env; else set -- sudo env; fi
    "$@" apt-get update -qq
    "$@" DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends default-jre-headless
fi
