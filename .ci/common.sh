# Shared by the steps of .ci/run. They start in the root of the checkout, after `run.py` has made .venv.
set -euo pipefail
root=$PWD
python=$root/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Copies what an installation needs into the new folder $1.
copy_checkout() {
  mkdir -p "$1"
  cp -r "$root"/{run.py,pyproject.toml,README.md,LICENSE,ftaimp,importers,samples} "$1"
}

# Runs the README's main command, with the arguments in place of the word ftaimp, and checks its answer.
rank_as_in_readme() {
  "$@" rank samples/pump_station.xlsx samples/pump_station.xml samples/pump_station_costs.toml \
    --at 1y --limit 5 >"$scratch/ranking.txt"
  head -n 20 "$scratch/ranking.txt"
  grep -q "failure probability 0.01285" "$scratch/ranking.txt"
  grep -q "1  Sump pump: Does not run" "$scratch/ranking.txt"
}
