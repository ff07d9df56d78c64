#!/bin/sh
# Usage: scripts/setup_r.sh PYTHON
#
# Provides what r_parity needs: R, some R packages, and, in PYTHON's environment, an
# rpy2 that suits that R. If that cannot be done it says why and succeeds, so that the
# other tests still run. With CI=true it fails instead.
set -eu

python=${1:?usage: scripts/setup_r.sh PYTHON}
r_packages="numDeriv vcd vcdExtra effectsize psych coin nnet survey polycor pwr metafor gnm haven epiR"
debian_packages="r-base-dev libtirpc-dev r-cran-numderiv r-cran-vcd r-cran-vcdextra r-cran-effectsize r-cran-psych r-cran-coin r-cran-nnet r-cran-survey r-cran-polycor r-cran-pwr r-cran-metafor r-cran-gnm r-cran-haven r-cran-epir"

give_up() {
    printf '%s\n' "$@" >&2
    if [ "${CI:-}" = true ]; then
        exit 1
    fi
    exit 0
}

has_r() {
    # shellcheck disable=SC2086
    Rscript -e 'for (name in commandArgs(TRUE)) find.package(name)' $r_packages >/dev/null 2>&1
}

has_rpy2() {
    "$python" -c 'from rpy2.robjects import r' >/dev/null 2>&1
}

install_r() {
    command -v apt-get >/dev/null || return 1
    if [ "$(id -u)" = 0 ]; then
        set -- env
    elif sudo -n true 2>/dev/null; then
        set -- sudo -n env
    else
        return 1
    fi
    echo "Installing R for the r_parity tests: $debian_packages"
    # One unreachable repository fails the update, but need not fail the installation.
    "$@" apt-get update -qq || true
    # shellcheck disable=SC2086
    "$@" DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends $debian_packages </dev/null
}

install_rpy2() {
    # The newest rpy2 installs beside any R, but calls functions that came with R 4.5.
    if [ "$(Rscript -e 'cat(getRversion() >= "4.5")')" = TRUE ]; then
        requirement="rpy2>=3.6"
    else
        requirement="rpy2==3.5.17"
    fi
    echo "Installing $requirement for the r_parity tests"
    # rpy2 3.6 is three distributions, whose files overlap with those of 3.5.
    "$python" -m pip uninstall -qq -y rpy2 rpy2-rinterface rpy2-robjects
    # A cached wheel may have been compiled against another R.
    "$python" -m pip install -q --no-cache-dir "$requirement"
}

if ! has_r && ! { install_r && has_r; }; then
    give_up "The r_parity tests need R and some R packages. To install them:" \
        "sudo apt-get install $debian_packages"
fi

if ! has_rpy2 && ! { install_rpy2 && has_rpy2; }; then
    give_up "The r_parity tests need rpy2, which does not work here. To see why:" \
        "$python -c 'from rpy2.robjects import r'"
fi
