# Completion of flowrun for bash. Load it with: source <(flowrun completion bash)
_flowrun() {
    local line=${COMP_LINE:0:COMP_POINT} words candidate
    read -ra words <<<"$line"
    [[ $line == *[[:space:]] ]] && words+=("")
    local typed=${words[${#words[@]}-1]}
    # Bash replaces only what follows the last "=" or ":".
    local kept=${typed%"$2"}
    COMPREPLY=()
    while IFS= read -r candidate; do
        if [[ $candidate == :files ]]; then
            compopt -o filenames 2>/dev/null
            while IFS= read -r candidate; do COMPREPLY+=("$candidate"); done < <(compgen -f -- "$2")
        else
            COMPREPLY+=("${candidate#"$kept"}")
            [[ $candidate == *[=.] ]] && compopt -o nospace 2>/dev/null
        fi
    done < <("${1/#\~/$HOME}" __complete -- "${words[@]:1}" 2>/dev/null)
    return 0
}
complete -F _flowrun flowrun
