# Completion of flowrun for fish. Load it with: flowrun completion fish | source
function __flowrun_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -l program $words[1]
    set -e words[1]
    for candidate in ($program __complete -- $words "$typed" 2>/dev/null)
        if test "$candidate" = :files
            set -l kept (string match -r '^.*=' -- "$typed")
            for path in (__fish_complete_path (string replace -r '^.*=' '' -- "$typed"))
                printf '%s%s\n' "$kept" $path
            end
        else
            printf '%s\n' $candidate
        end
    end
end
complete -c flowrun -f -a '(__flowrun_complete)'
