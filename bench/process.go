package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// limits bound a child.
type limits struct {
	time   time.Duration // for one request
	memory float64       // resident bytes
}

// errLimit marks a child that was killed for passing a limit.
var errLimit = errors.New("stopped")

// A process is a running child; see child.go.
type process struct {
	cmd     *exec.Cmd
	in      io.Writer
	replies *json.Decoder
	stderr  bytes.Buffer
}

func startProcess(program string, args, env []string) (*process, error) {
	p := &process{cmd: exec.Command(program, args...)}
	p.cmd.Env = slices.Concat(os.Environ(), env)
	p.cmd.Stderr = &p.stderr
	dieWithParent(p.cmd)
	in, inErr := p.cmd.StdinPipe()
	out, outErr := p.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	p.in, p.replies = in, json.NewDecoder(out)
	return p, p.cmd.Start()
}

// ask has the child time some calls. After an error the child is gone.
func (p *process) ask(calls int, l limits) (reply, error) {
	var r reply
	done := make(chan error, 1)
	go func() {
		_, err := fmt.Fprintln(p.in, calls)
		if err == nil {
			err = p.replies.Decode(&r)
		}
		done <- err
	}()
	deadline, poll := time.After(l.time), time.Tick(250*time.Millisecond)
	for {
		select {
		case err := <-done:
			if err != nil {
				p.stop()
				return reply{}, fmt.Errorf("no reply (%w): %s", err, strings.TrimSpace(p.stderr.String()))
			}
			return r, nil
		case <-deadline:
			p.stop()
			return reply{}, fmt.Errorf("%w after %v", errLimit, l.time)
		case <-poll:
			if p.peakMemory() > l.memory {
				p.stop()
				return reply{}, fmt.Errorf("%w above %s", errLimit, formatBytes(l.memory))
			}
		}
	}
}

func (p *process) peakMemory() float64 { return peakMemory(p.cmd.Process.Pid) }

// stop kills the child and waits for it. It may be called again.
func (p *process) stop() {
	_ = p.cmd.Process.Kill() // fails only if the child has ended
	_ = p.cmd.Wait()         // reports the kill
}
