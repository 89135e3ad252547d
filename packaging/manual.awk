# Copies a manual page, with the program's help, from the file `help`, in place of @HELP@.
function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    return "\\&" text
}

function convert(line, gap) {
    if (line ~ /^parni [a-z-]+( [][A-Z ]+)?:$/) {
        print ".SS " escaped(substr(line, 1, length(line) - 1))
    } else if (line ~ /^[A-Z][a-z ]+:$/) {
        print ".SH " toupper(substr(line, 1, length(line) - 1))
    } else if (line == "") {
        print ".PP"
    } else if (line ~ /^  [^ ]/) {
        line = substr(line, 3)
        gap = match(line, /  +/)
        print (gap || line ~ /^-/ ? ".TP\n.B " : ".br\n") escaped(gap ? substr(line, 1, gap - 1) : line)
        if (gap)
            print escaped(substr(line, gap + RLENGTH))
    } else {
        sub(/^ +/, "", line)
        print escaped(line)
    }
}

$0 == "@HELP@" {
    while ((getline line < help) > 0)
        convert(line)
    next
}

{
    sub(/@VERSION@/, version)
    print
}
