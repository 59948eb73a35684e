package grain

// Every time threshold of the scheduler, its loops, groups and streams is in this file.

// Forks.

// Workers.

// Loops.

// Groups and streams.
