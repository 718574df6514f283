#!/bin/sh
# Decodes the files of the `worst_case` example on one thread, within 1 GiB and a minute each, and
# prints what each cost. It needs GNU time. Usage: worst-case.sh FIC FOLDER
set -eu
fic=$1 folder=$2 log=$(mktemp)
trap 'rm -f "$log"' EXIT
ulimit -v 1048576
printf '%-32s %9s %7s %7s %9s\n' file bytes seconds MB ns/pixel
for file in "$folder"/*.fic; do
    name=$(basename "$file" .fic) status=0
    size=${name##*-}
    env time -q -f '%U %S %M' timeout 60 "$fic" decode "$file" --threads 1 -o - --format pam \
        >/dev/null 2>"$log" || status=$?
    tail -n 1 "$log" | awk -v name="$name" -v bytes="$(wc -c <"$file")" -v status=$status \
        -v pixels=$((${size%x*} * ${size#*x})) '{
        each = status ? "exit " status : sprintf("%.0f", ($1 + $2) * 1e9 / pixels)
        printf "%-32s %9d %7.2f %7.0f %9s\n", name, bytes, $1 + $2, $3 / 976.6, each }'
    sed -e '$d' -e 's/^/    /' "$log"
done
