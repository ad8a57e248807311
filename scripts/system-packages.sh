#!/bin/sh
# Installs the Debian or Ubuntu packages that `run` or `test` needs and this machine lacks.
# Where that is not possible it names them, and fails only if COSMOS cannot be installed without them.
set -u
python=${PYTHON:-python3}
missing=

need() { # package, then a command that succeeds if it is there
  package=$1
  shift
  "$@" >/dev/null 2>&1 || missing="$missing $package"
}

survey() {
  missing=
  need python3-venv "$python" -c 'import ensurepip, venv'
  need poppler-utils command -v pdftotext
  need tesseract-ocr command -v tesseract
  need ghostscript command -v gs
  need borgbackup command -v borg
  [ "$1" = test ] || return 0
  need git command -v git
  need openssl command -v openssl
  need chromium sh -c 'command -v chromium || command -v chromium-browser'
}

survey "$1"
if [ -n "$missing" ] && command -v apt-get >/dev/null; then
  as_root=env
  if [ "$(id -u)" -ne 0 ]; then
    if [ -t 0 ]; then as_root="sudo env"; else as_root="sudo -n env"; fi
  fi
  echo "Installing system packages:$missing"
  if $as_root apt-get update -qq; then
    for package in $missing; do # one at a time, so that one unknown name does not stop the rest
      $as_root DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$package" >/dev/null
    done
  fi
  survey "$1"
fi

if [ -n "$missing" ]; then
  echo "Could not install:$missing. As root, run: apt-get install$missing" >&2
  case $missing in *python3-venv*) exit 1 ;; esac
  echo "Going on without them; what needs one of them will say so." >&2
fi
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
  echo "COSMOS needs Python 3.11 or newer. Install it, then name it: make PYTHON=python3.11 $1" >&2
  exit 1
}
