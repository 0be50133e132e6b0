#!/bin/sh
# Installs the peer solvers on Debian 12, as root. Usage: setup.sh VENV
set -eu
[ $# -eq 1 ] || { echo "usage: $0 VENV" >&2; exit 2; }
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    python3-siconos python3-petsc4py python3-scipy libopenblas0-pthread time
[ -x "$1/bin/python" ] || python3 -m venv "$1"
"$1/bin/pip" install -q numpy scipy piqp quantecon clarabel osqp daqp ecos qoco highspy scikit-learn numba spams-bin
