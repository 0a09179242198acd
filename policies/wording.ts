/** Shortens text without leaving half of a surrogate pair behind. */
export function clip(text: string, maxLength: number): string {
  return text.length <= maxLength ? text : `${text.slice(0, maxLength - 1).toWellFormed()}…`;
}

export function quote(text: string): string {
  return JSON.stringify(clip(text, 80));
}

/** The edits that turn one word into the other. Swapping two neighbours counts as one. */
function editDistance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, column) => column)];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Infinity;

  for (let row = 1; row <= from.length; row++) {
    const cells = [row];
    rows.push(cells);
    for (let column = 1; column <= to.length; column++) {
      const isSame = from[row - 1] === to[column - 1];
      const isSwap = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      cells.push(
        Math.min(
          at(row - 1, column) + 1,
          at(row, column - 1) + 1,
          at(row - 1, column - 1) + (isSame ? 0 : 1),
          isSwap ? at(row - 2, column - 2) + 1 : Infinity,
        ),
      );
    }
  }
  return at(from.length, to.length);
}

/** The choice that `word` is most likely a misspelling of. */
export function closest(word: string, choices: readonly string[]): string | undefined {
  const simplify = (text: string): string =>
    text
      .slice(0, 50)
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  const typed = simplify(word);
  const tolerance = Math.min(3, Math.max(1, Math.floor(typed.length / 3)));
  return choices
    .map((choice) => ({ choice, distance: editDistance(typed, simplify(choice)) }))
    .filter(({ distance }) => distance <= tolerance)
    .sort((first, second) => first.distance - second.distance)[0]?.choice;
}

/** The fix for a word that is not among `choices`. */
export function suggest(
  word: string,
  choices: readonly string[],
  otherwise = `Use one of: ${choices.join(', ')}.`,
): string {
  const meant = closest(word, choices);
  return meant === undefined ? otherwise : `Did you mean "${meant}"?`;
}

export const RE2_FIX = 'Write it in RE2 syntax, which has no look-around and no back-references.';
