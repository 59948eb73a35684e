package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

type options struct {
	jobs      int // 0 is no limit
	keepGoing bool
	file      string
	command   []string
}

// parseArgs takes the flags in make's spellings, which package flag does not: -j4, -kj 4,
// and -j alone. All that follows the file belongs to the command.
func parseArgs(args []string) (options, error) {
	o := options{jobs: 1}
	long := strings.NewReplacer("--keep-going", "-k", "--jobs=", "-j", "--jobs", "-j")
	for len(args) > 0 && strings.HasPrefix(args[0], "-") {
		arg := args[0]
		if args = args[1:]; arg == "--" {
			break
		}
		ks, count, setsJobs := strings.Cut(long.Replace(arg)[1:], "j")
		if arg == "-" || strings.Trim(ks, "k") != "" {
			return o, fmt.Errorf("unknown flag %q; %s", arg, usage)
		}
		o.keepGoing = o.keepGoing || ks != ""
		if !setsJobs {
			continue
		}
		if count == "" && len(args) > 0 && args[0] != "--" && strings.Trim(args[0], "-0123456789") == "" {
			count, args = args[0], args[1:]
		}
		var err error
		if o.jobs, err = strconv.Atoi(count); count != "" && (err != nil || o.jobs < 1) {
			return o, fmt.Errorf("-j wants a whole number from 1 up, not %q", count)
		}
	}
	if len(args) == 0 {
		return o, errors.New(usage)
	}
	o.file, o.command = args[0], args[1:]
	if len(o.command) > 0 && o.command[0] == "--" {
		o.command = o.command[1:]
	}
	if len(o.command) > 0 && strings.HasPrefix(o.command[0], "-") {
		return o, fmt.Errorf("%s must come before the file; %s", o.command[0], usage)
	}
	return o, nil
}
