import { Option, type Command } from 'commander';
import { FORM_ACCESS, FORM_LIMITS } from '../../contracts/form.js';
import type {
  Form,
  FormChange,
  FormDetail,
  FormToken,
  IssuedToken,
} from '../../contracts/schemas/form.js';
import { findApi, segment } from '../api.js';
import { readTextFile } from '../files/read-file.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command, commaList, wholeNumber } from './define.js';

interface SettingFlags
  extends OutputFlags, Omit<FormChange, 'version' | 'password' | 'subjectField'> {
  pin?: string | false;
  subjectField?: string | false;
  passwordFile?: string;
}

const FORM_COLUMNS: Columns<Form> = {
  id: (form) => form.id,
  decision: (form) => form.decision,
  version: (form) => form.version ?? '(active)',
  access: (form) => form.access,
  state: (form) => (form.closed ? 'closed' : 'published'),
  title: (form) => form.title,
};

const TOKEN_COLUMNS: Columns<FormToken> = {
  id: (token) => token.id,
  state: (token) => token.state,
  used: (token) => `${token.uses} of ${token.maxUses}`,
  expires: (token) => shortTime(token.expiresAt),
  label: (token) => token.label,
};

function describeForm(form: Form & Partial<FormDetail>): string[] {
  const { url, fault, tokens = [], contract } = form;
  return [
    ...table([form], FORM_COLUMNS, ''),
    '',
    fault ? `It can take no submissions. ${fault}` : url,
    ...(form.access === 'token'
      ? [
          '',
          ...table(
            tokens,
            TOKEN_COLUMNS,
            `Issue a token with: countersign forms tokens issue ${form.id}`,
          ),
        ]
      : []),
    ...(contract ? ['', ...contract.examples.curl.split('\n')] : []),
  ];
}

/** A password is never a flag, since every process on the machine can read those. */
async function save(
  path: string,
  { json, pin, subjectField, passwordFile, ...settings }: SettingFlags & { decision?: string },
): Promise<void> {
  const read = passwordFile && (await readTextFile(passwordFile, 4 * FORM_LIMITS.passwordLength));
  const body = {
    ...settings,
    version: pin === false ? null : pin,
    subjectField: subjectField === false ? null : subjectField,
    password: read ? read().replace(/\n+$/, '') : undefined,
  };
  print({ json }, await (await findApi()).json<Form>(path, { body }), (form) => [
    ...table([form], FORM_COLUMNS, ''),
    '',
    form.url,
    ...(form.access === 'token'
      ? [`It opens with a token: countersign forms tokens issue ${form.id}`]
      : []),
  ]);
}

function withSettings(parent: Command, isNew: boolean): Command {
  return parent
    .addOption(new Option('--access <mode>').choices(FORM_ACCESS).makeOptionMandatory(isNew))
    .option('--title <text>')
    .option('--description <text>')
    .option('--pin <version>', 'serve this version, and not whichever is active')
    .option('--password-file <file>', 'with --access password; - is standard input')
    .option('--roles <list>', 'with --access sign_in, a submitter needs one of them', commaList)
    .option('--subject-field <name>', 'the input field that says whose data it is')
    .option('--attachment', 'take the hash of a document')
    .option('--per-minute <n>', 'submissions, from everyone together', wholeNumber(1, 100_000))
    .option('--per-address-per-minute <n>', 'submissions', wholeNumber(1, 100_000));
}

function pathOf(id: string): string {
  return `/v1/forms/${segment(id)}`;
}

function addTokenCommands(tokens: Command): void {
  command(tokens, 'issue <form>', 'issue a token, and print its link')
    .option('--label <text>', 'for whom it is')
    .option('--max-uses <n>', 'one unless given', wholeNumber(1, 1_000_000))
    .option('--expires-in <span>', '7d unless given')
    .action(async (id: string, { json, ...body }: OutputFlags) => {
      const issued = await (await findApi()).json<IssuedToken>(`${pathOf(id)}/tokens`, { body });
      print({ json }, issued, ({ url }) => [
        ...table([issued], TOKEN_COLUMNS, ''),
        '',
        'Its link is shown only now:',
        url,
      ]);
    });

  command(tokens, 'revoke <form> <token-id>', 'revoke a token').action(
    async (id: string, token: string, flags: OutputFlags) => {
      const revoked = await (
        await findApi()
      ).json<FormToken>(`${pathOf(id)}/tokens/${segment(token)}/revoke`, { body: {} });
      print(flags, revoked, () => table([revoked], TOKEN_COLUMNS, ''));
    },
  );
}

export function addFormCommands(program: Command): void {
  const forms = program.command('forms').description('pages on which people ask for a decision');

  withSettings(
    command(forms, 'publish <decision>', "publish a form, made from a decision's input schema"),
    true,
  ).action((decision: string, flags: SettingFlags) => save('/v1/forms', { ...flags, decision }));

  command(forms, 'list', 'list the forms').action(async (flags: OutputFlags) => {
    const listed = await (await findApi()).json<{ items: Form[] }>('/v1/forms');
    print(flags, listed, ({ items }) => table(items, FORM_COLUMNS, 'There are none.'));
  });

  command(forms, 'show <id>', 'show a form, with its tokens and its API contract').action(
    async (id: string, flags: OutputFlags) =>
      print(flags, await (await findApi()).json<FormDetail>(pathOf(id)), describeForm),
  );

  withSettings(command(forms, 'change <id>', 'change what you name, and leave the rest'), false)
    .option('--no-pin', 'follow the active version')
    .option('--no-subject-field')
    .option('--no-attachment')
    .action((id: string, flags: SettingFlags) => save(pathOf(id), flags));

  command(forms, 'close <id>', 'take no more submissions').action(
    (id: string, flags: OutputFlags) => save(`${pathOf(id)}/close`, flags),
  );
  command(forms, 'reopen <id>', 'take submissions again').action((id: string, flags: OutputFlags) =>
    save(`${pathOf(id)}/reopen`, flags),
  );

  addTokenCommands(
    forms.command('tokens').description('what opens a form whose access is by token'),
  );
}
