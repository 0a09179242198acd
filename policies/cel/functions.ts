import type { ASTNode, Environment } from '@marcbachmann/cel-js';
import { printPath, Refusal } from './failure.js';
import { METER_VARIABLE, registerMacro, SCANNER_VARIABLE } from './macro.js';

const MAX_ADDRESS_LENGTH = 8192;
const HOST_NAME = /^([\w.-]+|\[[\da-f:]+\])$/i;

function collectText(value: unknown, texts: string[]): string[] {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') {
    texts.push(String(value));
  } else if (Array.isArray(value)) {
    value.forEach((item) => collectText(item, texts));
  } else if (typeof value === 'object' && value !== null) {
    const members = new Map<unknown, unknown>(value instanceof Map ? value : Object.entries(value));
    // Sorted, because Postgres reorders keys and a replay must agree with the first run.
    for (const key of [...members.keys()].sort()) {
      collectText(key, texts);
      collectText(members.get(key), texts);
    }
  }
  return texts;
}

/** What clients could read in two ways, such as a list of addresses or a backslash, has no host. */
function hostOf(address: string): string {
  if (address.length > MAX_ADDRESS_LENGTH || /[\s\\\p{Cc}]/u.test(address)) {
    return '';
  }
  const [, domain] = /^(?:mailto:)?[\w.+'-]+@([^@/:?#,;]+)$/i.exec(address) ?? [];
  const hasScheme = /^[a-z][a-z\d+.-]*:\/\//i.test(address);
  // With no scheme, these could as well be a mailbox or the path of a file.
  if (!domain && !hasScheme && /@|^\/(?!\/)/.test(address)) {
    return '';
  }
  const url = hasScheme ? address : `https://${domain ?? address}`;
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  return parsed && !parsed.username && !parsed.password && HOST_NAME.test(parsed.hostname)
    ? parsed.hostname.toLowerCase().replace(/\.$/, '')
    : '';
}

/** The path of what is scanned, without the guards and calls around it. */
function fieldOf(node: ASTNode): string {
  const [operand] = node.op === 'call' ? node.args[1] : [];
  return operand ? fieldOf(operand) : printPath(node);
}

/** Our own functions. The rewrite has already charged for reading their operands. */
export function registerFunctions(environment: Environment): void {
  environment.registerFunction('host(string): string', hostOf);

  registerMacro(environment, { name: 'allText', operands: 1, type: 'string' }, (operand) => {
    return (evaluator, variables) => collectText(evaluator.run(operand, variables), []).join('\n');
  });

  registerMacro(environment, { name: 'words', operands: 2, type: 'map' }, (subject, list) => {
    const field = fieldOf(subject);
    return (evaluator, variables) => {
      const [text, glob] = [evaluator.run(subject, variables), evaluator.run(list, variables)];
      if (typeof text !== 'string' || typeof glob !== 'string' || glob.length > 200) {
        throw new Refusal('words() takes text and the name of a word list');
      }
      return variables
        .getValue(SCANNER_VARIABLE)
        .scan(text, glob, field, variables.getValue(METER_VARIABLE));
    };
  });
}
