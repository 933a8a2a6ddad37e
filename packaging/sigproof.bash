# Bash completion for sigproof. The commands, options, checks and kinds come from the program itself.
_sigproof() {
    local program=$1 current=$2 previous=$3 command=${COMP_WORDS[1]} words
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help 2>/dev/null | sed -n 's/^  \([a-z][a-z-]*\)  *[a-z].*/\1/p')"
    elif [[ $current == -* ]]; then
        words=$("$program" "$command" --help 2>/dev/null | sed -n 's/^  \(-., \)\?\(--[a-z-]*\).*/\2/p')
    elif [[ $previous == --only || $previous == --skip || $command == explain ]]; then
        words=$("$program" list 2>/dev/null | cut -d ' ' -f 1)
    elif [[ $previous == -i || $previous == --interface ]]; then
        words="any $(sed -n 's/^ *\([^ :]*\):.*/\1/p' /proc/net/dev)"
    elif [[ $command == decode || $command == encode ]]; then
        words=$("$program" "$command" --help 2>/dev/null | sed -n '/^KIND/,/^$/s/^  \([^ ]*\).*/\1/p')
    fi
    # With nothing offered, readline completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _sigproof sigproof
