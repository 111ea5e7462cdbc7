#compdef flowrun
# Completion of flowrun for zsh. After compinit, load it with: source <(flowrun completion zsh)
_flowrun() {
    local -a candidates
    candidates=(${(f)"$(${~words[1]} __complete -- "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
    compadd -S '' -- ${(M)candidates:#*[=.]}
    compadd -- ${${candidates:#*[=.]}:#:files}
    if (( ${candidates[(I):files]} )); then
        compset -P '*='
        _files
    fi
    return 0
}
if [[ $funcstack[1] == _flowrun ]]; then _flowrun "$@"; else compdef _flowrun flowrun; fi
