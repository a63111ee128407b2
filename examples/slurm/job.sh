#!/bin/bash
#SBATCH --job-name=cenlmc --nodes=4 --ntasks-per-node=1 --cpus-per-task=32
#SBATCH --time=12:00:00 --signal=TERM@300 --requeue

model=${MODEL:-model.toml}
run=${RUN:-runs/cluster}      # every job continues this folder
max_time=${MAX_TIME:-11h30m}  # --time, less one call of the model and a margin
max_jobs=${MAX_JOBS:-20}
job=${1:-1}

if [ -e "$run/run.json" ]; then
  command=(resume "$run")
else
  command=(sample "$model" --out "$run")
fi
status=0
srun --mpi=pmix --kill-on-bad-exit --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
  cenlmc-gpu "${command[@]}" --max-time "$max_time" --strict || status=$?

# Another job helps only a run that was short of time.
if [ "$status" = 0 ] || [ "$status" = 2 ] ||
  ! grep -Eqs '^ *"(stopped": "max-time|status": "interrupted)"' "$run/run.json"; then
  exit "$status"
fi
if [ "$job" -ge "$max_jobs" ]; then
  echo "$run has not ended after $job jobs; submit this script again to go on" >&2
  exit 3
fi
sbatch "$0" $((job + 1))
