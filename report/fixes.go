package report

import (
	"strings"
)

// mergeFixes joins the fixes of related findings into the lines of one.
// A paragraph that repeats is kept once. Blocks, which are paragraphs of three
// lines or more, become one if they have the same first and last lines.
func mergeFixes(fixes []string) []string {
	var paragraphs [][]string
	seen := map[string]bool{"": true}
	for _, fix := range fixes {
		for paragraph := range strings.SplitSeq(fix, "\n\n") {
			if paragraph = strings.Trim(paragraph, "\n"); !seen[paragraph] {
				seen[paragraph] = true
				paragraphs = append(paragraphs, strings.Split(paragraph, "\n"))
			}
		}
	}
	var lines []string
	for _, group := range groupBy(paragraphs, frameOf) {
		first := group[0]
		last := len(first) - 1
		lines = append(lines, first[:last]...)
		for _, block := range group[1:] {
			lines = append(lines, block[1:len(block)-1]...)
		}
		lines = append(lines, first[last])
	}
	return lines
}

// frame is the first and last line of a block, or all of a shorter paragraph.
type frame struct {
	head, tail string
	block      bool
}

func frameOf(lines []string) frame {
	if len(lines) < 3 {
		return frame{head: strings.Join(lines, "\n")}
	}
	return frame{lines[0], lines[len(lines)-1], true}
}
