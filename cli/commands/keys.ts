import { Option, type Command } from 'commander';
import { CountersignError } from '../../contracts/errors.js';
import {
  KEY_LIMITS,
  KEY_PURPOSES,
  type KeyGeneration,
  type KeySeries,
} from '../../contracts/schemas/keys.js';
import type { PublicJwk } from '../../receipts/keys.js';
import { findApi, namedKeyPath, segment } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { readTextFile } from '../files/read-file.js';
import { confirm } from '../terminal/confirm.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command, commaList } from './define.js';
import { addKeyUseCommands } from './key-uses.js';
import { printPage, withPaging } from './paging.js';

interface ChangeFlags extends OutputFlags {
  name?: string;
  pem?: string;
  yes?: boolean;
}

const PEM = 'an Ed25519 private key, or the public key of a configured signer';

const GENERATION_COLUMNS: Columns<KeyGeneration> = {
  'key id': (key) => key.id,
  state: (key) => key.state,
  created: (key) => shortTime(key.createdAt),
  held: (key) => {
    const place = key.external ? 'by a signer' : 'here';
    return key.state === 'destroyed' ? undefined : place;
  },
};

const NAMED_COLUMNS: Columns<KeySeries> = {
  name: (key) => key.name,
  purpose: (key) => key.purpose,
  owner: (key) => key.owner,
  generations: (key) => key.generations.length,
  roles: (key) => key.roles,
};

function describeSeries({ generations, rotateAfterMs }: KeySeries): string[] {
  const hours = (rotateAfterMs ?? 0) / 3_600_000;
  const age = hours % 24 === 0 ? `${hours / 24}d` : `${Number(hours.toFixed(2))}h`;
  return [
    ...table(generations, GENERATION_COLUMNS, ''),
    ...(rotateAfterMs ? ['', `It rotates at the age of ${age}.`] : []),
  ];
}

/** Of a named key, or else of the log's. */
function keyPath(name: string | undefined): string {
  return name === undefined ? '/v1/keys' : namedKeyPath(name);
}

async function post(path: string, { json, pem: file, ...rest }: ChangeFlags): Promise<void> {
  const pem = file && (await readTextFile(file, KEY_LIMITS.pemLength))();
  const body = { ...rest, pem };
  print({ json }, await (await findApi()).json<KeySeries>(path, { body }), describeSeries);
}

function change(verb: string, { name, ...flags }: ChangeFlags): Promise<void> {
  return post(`${keyPath(name)}/${verb}`, flags);
}

function changeCommand(keys: Command, usage: string, description: string): Command {
  return command(keys, usage, description).option(
    '--name <name>',
    "a named key, and not the log's",
  );
}

function withSuccessor(changing: Command): Command {
  return changing
    .option(
      '--to <id>',
      'the pre-active key that takes over; the oldest, or a new one, unless given',
    )
    .option('--pem <file>', PEM);
}

function endCommand(keys: Command, verb: string, description: string, question: string): Command {
  // A key's id may begin with a dash.
  return changeCommand(keys, `${verb} <id>`, description)
    .allowUnknownOption()
    .option('--reason <text>')
    .option('--yes', 'do not ask')
    .action(async (id: string, { name, yes, ...flags }: ChangeFlags) => {
      if (await confirm(question, { yes })) {
        await post(`${keyPath(name)}/generations/${segment(id)}/${verb}`, flags);
      } else {
        process.exitCode = EXIT.no;
      }
    });
}

async function rewrap(flags: OutputFlags): Promise<void> {
  const { rewrapAll } = await import('../../worker/rewrap.js');
  const tenants = await rewrapAll({});
  const columns: Columns<(typeof tenants)[number]> = {
    tenant: (each) => each.tenant,
    'secrets wrapped anew': (each) => each.secrets,
  };
  print(flags, { tenants }, () => table(tenants, columns, 'There is no tenant.'));
}

async function list({ json, named, ...query }: OutputFlags & { named?: boolean }): Promise<void> {
  if (!named && Object.keys(query).length > 0) {
    throw new CountersignError('REQUEST_INVALID', '--limit and --cursor go with --named.');
  }
  if (named) {
    return printPage('/v1/named-keys', { json, ...query }, NAMED_COLUMNS);
  }
  const columns: Columns<PublicJwk> = { 'key id': (key) => key.kid, state: (key) => key.state };
  const set = await (await findApi()).json<{ keys: PublicJwk[] }>('/v1/keys');
  print({ json }, set, () => table(set.keys, columns, 'There is no key.'));
}

function addLifecycle(keys: Command): void {
  withPaging(
    command(keys, 'list', "list the log's public keys; the JSON is what verify --key reads").option(
      '--named',
      'list the named keys instead',
    ),
  ).action(list);

  changeCommand(keys, 'show', "show a key's generations and schedule").action(
    async ({ name, ...flags }: ChangeFlags) => {
      const path = name === undefined ? '/v1/keys/generations' : namedKeyPath(name);
      print(flags, await (await findApi()).json<KeySeries>(path), describeSeries);
    },
  );

  changeCommand(keys, 'prepare', 'add a pre-active key, which auditors can pin before it signs')
    .option('--pem <file>', PEM)
    .action((flags: ChangeFlags) => change('prepare', flags));

  withSuccessor(changeCommand(keys, 'rotate', 'have the active key hand over to a successor'))
    .option('--reason <text>')
    .action((flags: ChangeFlags) => change('rotate', flags));

  changeCommand(keys, 'schedule', 'rotate a key whenever it reaches an age')
    .argument('<age>', 'such as 90d, or "never"')
    .action((age: string, flags: ChangeFlags) => {
      const schedule = { ...flags, rotateAfter: age === 'never' ? null : age };
      return change('schedule', schedule);
    });

  const forEver = 'It cannot be undone.';
  withSuccessor(
    endCommand(
      keys,
      'compromise',
      'declare a key compromised; an active one is replaced at once',
      `Declare it compromised? ${forEver}`,
    ),
  );
  endCommand(keys, 'destroy', "delete a key's secret", `Delete its secret? ${forEver}`);
  endCommand(keys, 'deactivate', 'stop using a named key', `Stop using it? ${forEver}`).hook(
    'preAction',
    (deactivate) => {
      if (deactivate.getOptionValue('name') === undefined) {
        const message = "Give --name. The log's key is deactivated by rotating it.";
        throw new CountersignError('REQUEST_INVALID', message);
      }
    },
  );

  command(
    keys,
    'rewrap',
    'wrap every secret with the first key of COUNTERSIGN_MASTER_KEY; needs DATABASE_URL and no token',
  ).action(rewrap);
}

function addNamedKeys(keys: Command): void {
  command(keys, 'create <name>', 'make a named key of your own')
    .addOption(new Option('--purpose <purpose>').choices(KEY_PURPOSES).makeOptionMandatory())
    .option('--roles <list>', 'their holders may use it too', commaList)
    .option('--rotate-after <age>', 'such as 90d')
    .option('--pem <file>', 'an Ed25519 private key')
    .action((name: string, flags: ChangeFlags) => post('/v1/named-keys', { ...flags, name }));

  addKeyUseCommands(keys);
}

export function addKeyCommands(program: Command): void {
  const keys = program.command('keys').description("the log's signing keys, and named keys");
  addLifecycle(keys.commandsGroup('The lifecycle:'));
  addNamedKeys(keys.commandsGroup('Named keys:'));
}
