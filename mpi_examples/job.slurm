#!/usr/bin/env bash
# A run that queues itself again at its time limit, until it is done:
#   sbatch job.slurm OUTPUT_FOLDER CASE [more options of `heatline run`]
# Activate the environment that has heatline first; sbatch passes it on.
#SBATCH --job-name=heatline
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
output=$1
shift
launch=(mpirun -n "$SLURM_NTASKS")  # or (srun), if your site's MPI is built for it

if [[ -f $output/resume.json ]]; then
  "${launch[@]}" heatline run --resume "$output" &
else
  "${launch[@]}" heatline run "$@" -o "$output" &
fi
run=$!

# Five minutes before the limit, ask the ranks for a checkpoint.
out_of_time=false
trap 'out_of_time=true; kill -TERM "$run"' USR1
wait "$run"
status=$?
if $out_of_time; then
  wait "$run"
  status=$?
  if [[ -f $output/resume.json ]]; then
    scontrol requeue "$SLURM_JOB_ID"
    exit
  fi
fi
exit "$status"
