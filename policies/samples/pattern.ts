/** A short text that a regular expression should match. It knows the common syntax, and is only a guess. */

const TOKEN = /\\.|\[(?:\\.|[^\]])*\]|\(\?(?::|<\w+>)|\{\d+(?:,\d*)?\}\??|[*+?]\??|[^]/gu;
const CANDIDATES = [...'aA1x0 _-.@/+:'];
const MAX_LENGTH = 1000;

function characterFor(token: string): string {
  if (!/^(\\[dDwWsS]|\[|\.$)/.test(token)) {
    return /^([$^]|\\[bB])$/.test(token) ? '' : token.replace(/^\\/, '');
  }
  try {
    const test = new RegExp(token);
    return [...CANDIDATES, ...token].find((each) => test.test(each)) ?? '';
  } catch {
    return '';
  }
}

function timesOf(token: string): number | undefined {
  return /^[*+?{]./.test(token) || /^[*+?]$/.test(token)
    ? Number(/\d+/.exec(token)?.[0] ?? token.startsWith('+'))
    : undefined;
}

/** Reads up to the end of a group, and keeps its first alternative. */
function readGroup(tokens: Iterator<string>): string {
  const parts: string[] = [];
  let first: string | undefined;
  for (let next = tokens.next(); !next.done && next.value !== ')'; next = tokens.next()) {
    const token = next.value;
    const times = timesOf(token);
    if (token === '|') {
      first ??= parts.join('');
    } else if (times !== undefined) {
      parts.push((parts.pop() ?? '').repeat(Math.min(times, MAX_LENGTH)).slice(0, MAX_LENGTH));
    } else {
      parts.push(token.startsWith('(') ? readGroup(tokens) : characterFor(token));
    }
  }
  return (first ?? parts.join('')).slice(0, MAX_LENGTH);
}

export function sampleMatch(pattern: string): string {
  return readGroup((pattern.slice(0, MAX_LENGTH).match(TOKEN) ?? []).values());
}
