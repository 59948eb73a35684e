package observe

import "github.com/filch/filch/internal/core"

// Serial is the runner of serial mode. It runs each job at its fork.
type Serial struct{}

// Start implements core.Runner.
func (Serial) Start(t *core.Task, job *core.Job) { job.Run(t) }

// Joined implements core.Runner.
func (Serial) Joined(*core.Join) {}

// Own implements core.Runner.
func (Serial) Own(*core.Task) {}

// Use implements core.Runner.
func (Serial) Use(*core.Task) {}

// Unsynced implements core.Runner.
func (Serial) Unsynced(func() error) {}

// Pieces implements core.Runner.
func (Serial) Pieces() int { return 1 }

// Workers implements core.Runner.
func (Serial) Workers() int { return 0 }

// End implements core.Runner.
func (Serial) End() {}
