package main

import (
	"cmp"
	"debug/elf"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
)

var (
	countedName = regexp.MustCompile(`/kernel\.|^math\.|^main\.mark$|^runtime\.(duffzero|memclrNoHeapPointers)`)
	loggedStep  = regexp.MustCompile(`(?m)^Trace .*\[[0-9a-f]+/([0-9a-f]+)/.*\] (.*)$`)
)

// trace runs the program, and returns the instructions between each pair of calls to mark.
func trace(program string) ([][]byte, error) {
	file, err := elf.Open(program)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text := file.Section(".text")
	code, codeErr := text.Data()
	symbols, symbolsErr := file.Symbols()
	if err := cmp.Or(codeErr, symbolsErr); err != nil {
		return nil, err
	}
	var ranges []string
	var markAt uint64
	for _, s := range symbols {
		if elf.ST_TYPE(s.Info) == elf.STT_FUNC && s.Size > 0 && countedName.MatchString(s.Name) {
			ranges = append(ranges, fmt.Sprintf("%#x+%#x", s.Value, s.Size))
		}
		if s.Name == "main.mark" {
			markAt = s.Value
		}
	}
	steps, err := stepsOf(program, ranges)
	if err != nil {
		return nil, err
	}
	var calls [][]byte
	inCall := false
	for _, step := range loggedStep.FindAllSubmatch(steps, -1) {
		at, err := strconv.ParseUint(string(step[1]), 16, 64)
		switch {
		case err != nil:
			return nil, err
		case at == markAt:
			if inCall = !inCall; inCall {
				calls = append(calls, nil)
			}
		case inCall:
			word := code[at-text.Addr:]
			calls[len(calls)-1] = fmt.Appendf(calls[len(calls)-1], "%d %d %d %d\n", word[0], word[1], word[2], word[3])
		}
	}
	return calls, nil
}

// stepsOf returns qemu's log of each instruction that the program runs in the ranges of addresses.
func stepsOf(program string, ranges []string) ([]byte, error) {
	// The first setting is qemu's before version 8.1, and the second since. A signal would log a step twice.
	_, err := output(nil, "env", "QEMU_SINGLESTEP=1", "QEMU_ONE_INSN_PER_TB=1", "GODEBUG=asyncpreemptoff=1",
		"qemu-aarch64", "-d", "exec,nochain", "-dfilter", strings.Join(ranges, ","), "-D", program+".log", program, "-traced")
	if err != nil {
		return nil, err
	}
	return os.ReadFile(program + ".log") //nolint:gosec // in our own folder
}
