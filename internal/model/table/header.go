package table

import (
	"fmt"
	"slices"
	"strings"
)

// headings is one way to cut a line into the names of columns. NumPy's savetxt
// writes whatever header it is given, so that need not be the way of the rows.
type headings struct {
	cells     []string
	separator rune
}

// introduction matches the start of "Columns: x y".
var introduction = lazyPattern(`^(\pL[\pL ]*:|(?i:col(umn)?s|fields|names|variables)(\s*=|\s))\s*`)

// headingsOf lists the ways to cut r, those with the rows' separator first.
func headingsOf(r row, separator rune) (all []headings) {
	if separator == grid {
		return []headings{{r.cells, grid}}
	}
	if r.mark == "" && r.width() > 1 && separator != blanks && separator != gaps && !introduction().MatchString(r.text) {
		all = append(all, headings{r.cells, separator}, headings{r.bare, separator})
		return slices.DeleteFunc(all, func(h headings) bool { return every(h.cells, isNumber) })
	}
	if r.mark == "" || r.cells[0] == r.mark && separator != blanks && separator != gaps {
		all = append(all, headings{r.cells, separator})
	}
	if r.bare != nil {
		all = append(all, headings{r.bare, separator})
	}
	texts := []string{r.afterMark()}
	if at := strings.Index(texts[0], " # "); at > 0 {
		texts = append(texts, texts[0][:at])
	}
	if intro := introduction().FindString(texts[0]); intro != "" {
		texts = append(texts, texts[0][len(intro):])
	}
	for _, by := range string(separator) + "\t;,|" + string(gaps) + string(blanks) {
		for _, text := range texts {
			if r.mark != "" || by != separator {
				text = strings.Trim(text, "|\t")
			}
			cells := (&splitter{separator: by}).split(text)
			if by == blanks {
				all = append(all, headings{joinUnits(cells), by})
			}
			if by == separator && (r.mark != "" || text != r.text) || by != separator && len(cells) > 1 {
				all = append(all, headings{cells, by})
			}
		}
	}
	return slices.DeleteFunc(all, func(h headings) bool { return every(h.cells, isNumber) })
}

// joinUnits makes one heading of "t (s)" or "flux [erg / s]" that blanks have cut.
func joinUnits(cells []string) (joined []string) {
	depth := 0
	for i, cell := range cells {
		if i > 0 && (depth > 0 || strings.IndexAny(cell, "([") == 0) {
			joined[len(joined)-1] += " " + cell[:min(len(cell), max(0, 200-len(joined[len(joined)-1])))]
		} else {
			joined = append(joined, cell)
		}
		depth += strings.Count(cell, "(") + strings.Count(cell, "[") - strings.Count(cell, ")") - strings.Count(cell, "]")
	}
	return joined
}

// numberedColumn matches a line of a header that lists columns, such as "# 2 FLUX  in Jy".
var numberedColumn = lazyPattern(`^(?i:col(?:umn)?\.?\s*)?\(?(\d+)(?:[.:)]\s*|\s*[=:-]\s*|\s+)([\pL_]\S*)`)

// listedHeader returns the header that comments make by listing two or more columns
// from 1 on, as Source Extractor's do, and the place of the last of them.
func listedHeader(head []row) (header row, at int) {
	for i, r := range head {
		if r.mark == "" {
			break
		}
		if parts := numberedColumn().FindStringSubmatch(r.afterMark()); parts != nil && parts[1] == fmt.Sprint(len(header.cells)+1) {
			header, at = row{line: r.line, text: r.text, mark: r.mark, cells: append(header.cells, parts[2])}, i
		}
	}
	if len(header.cells) < 2 {
		return row{}, -1
	}
	return header, at
}
