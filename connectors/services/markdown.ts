/** Markdown that shows `text` as it is. No run of backticks in the text can close the fence. */
export function fenced(text: string): string {
  const runs = text.match(/`+/g) ?? [];
  const fence = '`'.repeat(runs.reduce((length, run) => Math.max(length, run.length + 1), 3));
  return text === '' ? '' : `${fence}\n${text}\n${fence}`;
}
