import type { Command } from 'commander';
import { KEY_LIMITS } from '../../contracts/schemas/keys.js';
import { findApi, namedKeyPath } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { readBytes, readTextFile } from '../files/read-file.js';
import { print, say, type OutputFlags } from '../terminal/output.js';

function addPair(text: string, context: Record<string, string> = {}): Record<string, string> {
  const [name = '', ...value] = text.split('=');
  return { ...context, [name]: value.join('=') };
}

interface UseFlags extends OutputFlags {
  context?: Record<string, string>;
  signature?: string;
}
type Answer = Record<string, string | boolean>;

/** A file is sent as its bytes, or, where it holds what an earlier use gave, as its text. */
const USES = [
  { use: 'sign', takes: 'message', gives: 'signature', about: 'sign a file' },
  { use: 'verify', takes: 'message', gives: 'valid', about: "check a file's signature" },
  { use: 'encrypt', takes: 'plaintext', gives: 'ciphertext', about: 'encrypt a file' },
  {
    use: 'decrypt',
    takes: 'ciphertext',
    gives: 'plaintext',
    about: 'decrypt, and print the bytes',
  },
  {
    use: 'wrap',
    takes: 'dataKey',
    gives: 'wrapped',
    about: 'wrap the data key in a file, or a new one',
  },
  { use: 'unwrap', takes: 'wrapped', gives: 'dataKey', about: 'unwrap, and print the bytes' },
];
const TEXTS = ['signature', 'ciphertext', 'wrapped'];

/** What an earlier use gave, as it is or in a file. */
async function readProduct(given: string): Promise<string> {
  return /^cs1\.[\w-]{43}\./.test(given)
    ? given
    : (await readTextFile(given, 4 * KEY_LIMITS.messageBytes))().trim();
}

async function useKey(
  { use, takes, gives }: (typeof USES)[number],
  [name, file]: [string, string | undefined],
  { json = false, ...flags }: UseFlags,
): Promise<void> {
  const signature = flags.signature && (await readProduct(flags.signature));
  const content =
    file &&
    (TEXTS.includes(takes)
      ? await readProduct(file)
      : (await readBytes(file, KEY_LIMITS.messageBytes)).toString('base64'));
  const body = { ...flags, signature, [takes]: content };
  const answer = await (await findApi()).json<Answer>(`${namedKeyPath(name)}/${use}`, { body });
  const isSound = answer.valid !== false && answer.trusted !== false;
  process.exitCode = use !== 'verify' || isSound ? EXIT.yes : EXIT.no;
  if (answer.valid !== false && answer.trusted === false) {
    say(`warning: the key ${answer.keyId} is not to be trusted.`);
  }
  if (json || TEXTS.includes(gives)) {
    print({ json }, answer, () => [String(answer[gives])]);
  } else if (use === 'verify') {
    const caveat = answer.valid && !isSound ? ', but its key is NOT trusted' : '';
    console.log(`The signature is ${answer.valid ? '' : 'NOT '}valid${caveat}.`);
  } else {
    process.stdout.write(Buffer.from(String(answer[gives]), 'base64'));
  }
}

export function addKeyUseCommands(keys: Command): void {
  for (const each of USES) {
    const using = keys
      .command(`${each.use} <name>`)
      .description(each.about)
      .argument(each.use === 'wrap' ? '[file]' : '<file>', '"-" is standard input')
      .option('--json', "print the server's whole answer")
      .option('--no-json', 'print the result alone')
      .action((name: string, file: string | undefined, flags: UseFlags) =>
        useKey(each, [name, file], flags),
      );
    if (each.use === 'verify') {
      using.requiredOption('--signature <text>', 'as sign printed it, or a file that holds that');
    } else if (each.use !== 'sign') {
      using.option('--context <name=value>', 'binds it; may be given several times', addPair);
    }
  }
}
