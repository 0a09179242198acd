/** Control characters, line breaks, and the invisible ones that reorder or hide text. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

function escapeUnits(character: string): string {
  return character
    .split('')
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .join('');
}

/**
 * Makes one line safe for a terminal, so that a file cannot repaint the verdict on it. The escapes are
 * JSON's own: a line of JSON keeps its meaning.
 */
export function printable(line: string): string {
  return line.replace(UNPRINTABLE, escapeUnits);
}
