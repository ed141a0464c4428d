package linalg

// Features names the instructions that the tuned routines use on this CPU.
func Features() string {
	switch {
	case hasAVX512:
		return "AVX-512"
	case hasAVX2:
		return "AVX2 and FMA"
	default:
		return "portable Go"
	}
}
