#!/usr/bin/env bash
# Install the committed tree in every supported way, outside the checkout, and run the README's example in each.
# It needs uv. Usage: bash benchmarks/installs.sh [lowest|bare|pip|uv ...]
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset VIRTUAL_ENV PYTHONDONTWRITEBYTECODE
git clone --quiet "$project" "$scratch/clone"
cd "$scratch"
uv build --quiet --out-dir dist clone

fresh() { rm -rf env run && python3 -m venv "$@" env; }
with_uv() { fresh --without-pip && uv pip install --quiet --python env "$@"; }
example() {
    # Kernels compiled by the same numba are passed on, so that only the first install pays for them.
    local kernels=$scratch/$(basename env/lib/*/site-packages/numba-*.dist-info).tar
    [ ! -f "$kernels" ] || tar -xf "$kernels" -C env/lib/*/site-packages
    env/bin/antopt optimize clone/examples/yagi.toml --budget 200 --seed 1 --out run >log 2>&1 || { cat log; exit 1; }
    test -s run/report.html
    (cd env/lib/*/site-packages && find antopt -name '*.nb[ci]' | tar -cf "$kernels" -T -)
    echo "$1: $(grep 'specification is' log)"
}

for way in ${*:-uv pip bare lowest}; do
    case $way in
    uv) for source in dist/*.whl dist/*.tar.gz "git+file://$scratch/clone"; do
        with_uv "$source" && example "uv, $(basename "$source")"
    done ;;
    pip) for source in dist/*.whl dist/*.tar.gz "git+file://$scratch/clone"; do
        fresh && env/bin/pip install --quiet --no-compile "$source" && example "pip, $(basename "$source")"
    done ;;
    bare) with_uv dist/*.whl && uv pip uninstall --quiet --python env PyNEC && example "without PyNEC"
        grep 'not installed' log ;;
    lowest) with_uv --resolution lowest-direct -r clone/pyproject.toml
        uv pip install --quiet --python env --no-deps dist/*.whl && example "lowest versions"
        for optimizer in cobyqa cmaes nsga2 mamso direct; do
            env/bin/antopt run spring --optimizer $optimizer --budget 300 --seed 1 --json >/dev/null || [ $? = 3 ]
        done
        env/bin/antopt simulate clone/examples/yagi.nec --out plots >/dev/null
        env/bin/antopt bench --problems spring --optimizers de,pso --runs 3 --budget 200 --out bench >/dev/null ;;
    esac
done
