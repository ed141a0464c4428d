package startup

// In a build with cgo the runtime starts its first threads, of 8 MB each, before any Go code runs. So a
// limit that even those may pass is refused by a C constructor. With such stacks, memory.Admit would refuse it too.

/*
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

__attribute__((constructor)) static void refuse_data_limit(void) {
	const rlim_t least = 140000000;
	struct rlimit bound;
	if (getrlimit(RLIMIT_DATA, &bound) == 0 && bound.rlim_cur < least) {
		fprintf(stderr, "fkl: starting needs about 200 MB of memory, but ulimit -d allows %d MB; raise that limit\n", (int)(bound.rlim_cur / 1000000));
		_exit(2);
	}
}
*/
import "C"
