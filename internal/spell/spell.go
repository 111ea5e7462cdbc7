// Package spell suggests the name that a user probably meant.
package spell

import (
	"fmt"
	"slices"
	"strings"

	"github.com/xrash/smetrics"
)

const (
	longestWord = 200 // beyond this, a word is not a slip of the finger
	mostListed  = 16
)

// Nearest returns the choice closest to word, if one is close.
func Nearest(word string, choices []string) (string, bool) {
	if word == "" || len(word) > longestWord {
		return "", false
	}
	word = strings.ToLower(word)
	best, least := "", len(word)/3+2
	for _, choice := range choices {
		if len(choice) > longestWord {
			continue
		}
		lower := strings.ToLower(choice)
		distance := smetrics.WagnerFischer(word, lower, 1, 1, 1)
		if min(len(word), len(lower)) >= 3 && (strings.Contains(lower, word) || strings.Contains(word, lower)) {
			distance = min(distance, 2)
		}
		if distance < max(len(word), len(lower)) && (distance < least || distance == least && choice < best) {
			best, least = choice, distance
		}
	}
	return best, best != ""
}

// Hint is the tail of a message about an unknown word: the nearest choice, else the list if it is short.
func Hint(word string, choices []string) string {
	if nearest, ok := Nearest(word, choices); ok {
		return fmt.Sprintf("; did you mean %q?", nearest)
	}
	if len(choices) == 0 || len(choices) > mostListed {
		return ""
	}
	return "; choose from " + strings.Join(slices.Sorted(slices.Values(choices)), ", ")
}

// Find returns the index of the choice that equals word, failing that in any letter case, or -1.
func Find(word string, choices []string) int {
	if i := slices.Index(choices, word); i >= 0 {
		return i
	}
	return slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, word) })
}
