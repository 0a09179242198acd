import { Composer, Lexer, Parser, CST, type Document, type YAMLError } from 'yaml';
import { LIMITS } from '../../contracts/limits.js';
import { POLICY_LIMITS } from '../limits.js';
import { tooDeep } from '../shape.js';
import { clip } from '../wording.js';

export type Format = 'yaml' | 'json';

/** A mistake in the text itself, at a position counted from its start. */
export interface Slip {
  offset: number;
  cause: string;
  fix: string;
}

export const QUOTE_FIX =
  'Put the value in quotes if it starts with one of ! * & [ { " \' or holds ": " or " #".';

/** Leftovers of copying and pasting, about which the parser's own messages say nothing useful. */
const LEFTOVERS = [
  { pattern: /^\s*```/, what: 'a Markdown fence', fix: 'Remove the lines of backticks.' },
  { pattern: /^\s*\/[/*]/, what: 'a comment in the style of JavaScript', fix: 'Remove it.' },
  { pattern: /(^ *|:)\u00A0/, what: 'a no-break space', fix: 'Replace it with an ordinary space.' },
];

function describeError({ code, message, pos }: YAMLError, text: string, format: Format): Slip {
  const [offset] = pos;
  const line = text.slice(0, offset).split('\n').length - 1;
  const leftover = LEFTOVERS.find(({ pattern }) => pattern.test(text.split('\n')[line] ?? ''));
  const detail = leftover ? `the line has ${leftover.what}` : clip(message, 200);
  const cause = `this is not valid ${format.toUpperCase()}: ${detail}`;

  if (leftover) {
    return { offset, cause, fix: leftover.fix };
  }
  if (format === 'json') {
    return { offset, cause, fix: 'Check the commas, brackets and double quotes.' };
  }
  if (code === 'TAB_AS_INDENT') {
    return { offset, cause, fix: 'Indent with spaces.' };
  }
  return { offset, cause, fix: `Check the indentation and the brackets. ${QUOTE_FIX}` };
}

function findExcess(
  parser: Parser,
  lexemes: number,
  aliases: number,
): Omit<Slip, 'offset'> | undefined {
  // Beside the open collections, the parser's stack holds the document and a scalar.
  if (parser.stack.length > LIMITS.nesting + 2) {
    return tooDeep([]);
  }
  if (aliases > POLICY_LIMITS.aliases) {
    const cause = `the file has more than ${POLICY_LIMITS.aliases} aliases`;
    return { cause, fix: 'Write some of the values out.' };
  }
  if (lexemes > POLICY_LIMITS.tokens) {
    const cause = `the file has more than ${POLICY_LIMITS.tokens} tokens`;
    return { cause, fix: 'Split it into several decisions.' };
  }
  return undefined;
}

/** Stops as soon as a limit is passed, before anything recurses into the text or builds on it. */
function tokenize(text: string): { tokens: CST.Token[]; slip?: Slip } {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  let lexemes = 0;
  let aliases = 0;
  let slip: Slip | undefined;

  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    aliases += Number(CST.tokenType(lexeme) === 'alias');
    const excess = findExcess(parser, ++lexemes, aliases);
    slip = excess && { offset: parser.offset - 1, cause: excess.cause, fix: excess.fix };
    if (slip || tokens.at(-1)?.type === 'error') {
      break;
    }
  }
  return { tokens: tokens.concat([...parser.end()]), slip };
}

function isBlank({ contents }: Document.Parsed): boolean {
  return contents === null || contents.range[0] === contents.range[1];
}

/**
 * JSON goes through the YAML parser too, which knows positions. Only the first slip is given,
 * because later ones tend to follow from it. The documents are there even then, as far as they were read.
 */
export function parseSyntax(
  text: string,
  format: Format,
): { documents: Document.Parsed[]; slip?: Slip } {
  const { tokens, slip } = tokenize(text);
  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({
    schema: format === 'json' ? 'json' : 'core',
    resolveKnownTags: false,
    uniqueKeys: false,
  });
  const all = [...composer.compose(tokens, true, text.length)];
  const [error] = all.flatMap(({ errors }) => errors);
  const documents = all.filter((each) => !isBlank(each));
  return { documents, slip: slip ?? (error && describeError(error, text, format)) };
}
