# shellcheck shell=sh
# Removes all that has the label $1, and the folder $2 with the disks that are mounted in it.
set -eu
for disk in "$2"/*/; do
    if mountpoint -q "$disk"; then
        # A container whose disk hangs cannot be removed.
        fsfreeze --unfreeze "$disk" 2>/dev/null || true
        umount --lazy "$disk"
    fi
done
docker ps --all --quiet --filter "label=$1" | xargs -r docker rm --force --volumes
docker network ls --quiet --filter "label=$1" | xargs -r docker network rm
docker images --all --quiet --filter "label=$1" | xargs -r docker rmi --force
rm -rf "$2"
