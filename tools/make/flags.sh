#!/bin/sh
# flags.sh PROGRAM lists the commands and flags in PROGRAM's help, one a line and sorted.
set -eu
export LC_ALL=C

# flags NAME reads a help text, and prints "NAME --flag", with VALUE after a flag that takes one.
flags() {
	awk -v name="$1" '
		/^[A-Z]/ { options = /OPTIONS:$/ }
		options && /^   -/ {
			split(substr($0, 4), columns, /  +/)
			count = split(columns[1], spellings, /, /)
			for (i = 1; i <= count; i++) {
				words = split(spellings[i], word, / /)
				print name, word[1] (words > 1 ? " VALUE" : "")
			}
		}'
}

help=$("$1" --help)
{
	echo "$help" | flags cenlmc-gpu
	for command in $(echo "$help" | sed -n '/^COMMANDS:/,/^$/s/^   \(.*\)/\1/p' | sed 's/  .*//; s/,//g'); do
		echo "cenlmc-gpu $command"
		# Every command takes --help, but only some list it.
		"$1" help "$command" | flags "cenlmc-gpu $command" | sed '/ --help$/d; / -h$/d'
	done
} | sort -u
