package memory

import "testing"

func TestALargerHeapMayGrowByASmallerShare(t *testing.T) {
	for live, want := range map[uint64]int{0: 100, leastGarbage: 100, 4 * leastGarbage: 25, 1 << 40: leastGrowth} {
		if got := growth(live); got != want {
			t.Errorf("%d bytes may grow by %d%%, want %d%%", live, got, want)
		}
	}
}
