package textfile

import "strconv"

// Counted writes "1 box" and "12,345 boxes".
func Counted(n int, one, many string) string {
	if n == 1 {
		many = one
	}
	return Grouped(n) + " " + many
}

// Grouped writes a count with commas between thousands.
func Grouped(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
