// Package secret keeps keys out of what is shown.
package secret

import "strings"

// Hidden stands where a secret would.
const Hidden = "(hidden)"

// Scrub hides the secrets in a value that may have been built from one. A secret so
// short that it turns up by chance is left, since hiding it there would give it away.
func Scrub(text string, secrets []string) string {
	const shortest = 4
	for _, s := range secrets {
		if len(s) >= shortest {
			text = strings.ReplaceAll(text, s, Hidden)
		}
	}
	return text
}
