package scope

import _ "sync/atomic" // see package xsync

// Live reports true only if Err would return nil. It is small enough to be inlined in a
// fork, and may report false whenever finding out takes more.
func (s *Scope) Live() bool { return s == nil || !s.mortal && s.born == cancellations.Load() }
