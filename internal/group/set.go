package group

import (
	"slices"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/xsync"
)

// A taskSet is the tasks that one producer has spawned, with all that those add. It
// is the producer's child, so the implicit sync covers a group that is never synced.
type taskSet struct {
	backlog xsync.Int32 // batches that nobody has started; it changes with the Join's count, and shares its cache line
	sched.SetJoin
	scope scope.Scope
	group *Group
	from  sched.Origin

	maxBacklog int32

	// Guarded by the group's lock.
	closed  bool   // the producer has given up its count
	solo    int    // the producer's jobs so far, up to soloJobs
	newest  *batch // nil until then
	drained int    // how often the backlog has fallen to half
	permits int    // held by its jobs
	queued  []Func // added at the limit; each is counted in the Join
}

// newSet returns a task set that counts its producer and one job. g is locked.
func (g *Group) newSet(from sched.Origin, outer *scope.Scope) *taskSet {
	s := &taskSet{group: g, from: from, maxBacklog: int32(max(minBacklog, backlogEach*from.Task().Width()))}
	s.scope.Init(outer, &g.cause, s)
	s.scope.Unorder()
	if least := g.depth.Load(); least == 0 || s.scope.Depth() < least {
		g.depth.Store(s.scope.Depth())
	}
	s.Init(from, &s.scope, s)
	s.Add()
	g.sets = append(g.sets, s)
	return s
}

// count counts one more job, unless s has finished. The group is locked.
func (s *taskSet) count() bool {
	if s.closed {
		return s.TryAdd()
	}
	s.Add() // fetches the thieves' cache line once, and never tries again
	return true
}

// add is Spawn from t, which is inside one of the tasks of s. It never waits.
func (s *taskSet) add(t *sched.Task, fn Func) {
	if l := s.group.limiter.Load(); l == nil {
		s.Add()
		s.newJob(fn).offer(t)
	} else if j := l.admitOrQueue(s, fn); j != nil {
		j.offer(t)
	}
}

// Cancel implements sched.Set. A producer that fails cancels s even if somebody else has
// synced it. The count keeps that from the group's next round.
func (s *taskSet) Cancel(*sched.Failure) {
	if s.TryAdd() {
		defer s.Done()
		s.group.cancel(errPanicked)
	}
}

// Close implements sched.Set.
func (s *taskSet) Close() {
	s.group.mu.Lock()
	closed := s.closed
	s.closed = true
	if s.group.mu.Unlock(); !closed {
		s.Done()
	}
}

// Retired implements sched.Set.
func (s *taskSet) Retired(t *sched.Task, implicit bool) {
	g := s.group
	if s.forget(); implicit && t.Runner() != nil && g.Err() != nil && g.Err() != errPanicked { //nolint:errorlint // it is never wrapped
		t.Runner().Unsynced(g.Err)
	}
}

// sync waits for s on behalf of Group.Sync(t), and returns its failure.
func (s *taskSet) sync(t *sched.Task) *sched.Failure {
	if t != nil && !t.Lent() && s.from.Is(t) {
		return t.Sync(&s.Join)
	}
	s.Close()
	f := s.Visit(t) // if a task has s pending, that task will retire it
	s.forget()
	return f
}

// forget takes the finished s out of its group. Jobs that panicked or were skipped
// still hold their permits. No producer waits for those, since the group has failed.
func (s *taskSet) forget() {
	g := s.group
	s.scope.End()
	g.mu.Lock()
	defer g.mu.Unlock()
	if s.permits > 0 {
		g.limiter.Load().used -= s.permits
		s.permits = 0
	}
	for i, other := range slices.Backward(g.sets) {
		if other == s {
			g.sets = slices.Delete(g.sets, i, i+1)
			return
		}
	}
}
