package observe

import "github.com/filch/filch/internal/sched"

// Serial is the runner of serial mode. It runs each job at its fork.
type Serial struct{}

// Start implements sched.Runner.
func (Serial) Start(t *sched.Task, job *sched.Job) { job.Run(t) }

// Joined implements sched.Runner.
func (Serial) Joined(*sched.Join) {}

// Own implements sched.Runner.
func (Serial) Own(*sched.Task) {}

// Use implements sched.Runner.
func (Serial) Use(*sched.Task) {}

// Unsynced implements sched.Runner.
func (Serial) Unsynced(func() error) {}

// Pieces implements sched.Runner.
func (Serial) Pieces() int { return 1 }

// Workers implements sched.Runner.
func (Serial) Workers() int { return 0 }

// End implements sched.Runner.
func (Serial) End() {}
