import { Option, type Command } from 'commander';
import { ROLES, SECURITY_EVENT_KINDS, type Principal } from '../../contracts/principal.js';
import type { SecurityEvent } from '../../store/security-events.js';
import type { PrincipalUsage, UsageCounts } from '../../store/usage.js';
import { findApi, segment } from '../api.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command, commaList, timeFlag, wholeNumber } from './define.js';
import { printPage, withPaging } from './paging.js';

const FUTURE = 'such as 2027-06-30 or 90d';

const PRINCIPAL_COLUMNS: Columns<Principal> = {
  id: (principal) => principal.id,
  kind: (principal) => principal.kind,
  state: (principal) => principal.state,
  expires: (principal) => shortTime(principal.expiresAt),
  roles: (principal) => principal.roles,
};

function describePrincipal(principal: Principal & { token?: string }): string[] {
  const { token } = principal;
  return [
    ...table([principal], PRINCIPAL_COLUMNS, ''),
    ...(token ? ['', 'Its token is shown only now:', token] : []),
  ];
}

async function changePrincipal(flags: OutputFlags, path: string, body: object): Promise<void> {
  print(
    flags,
    await (await findApi()).json<Principal>(`/v1/principals${path}`, { body }),
    describePrincipal,
  );
}

function pathOf(id: string, change: string): string {
  return `/${segment(id)}/${change}`;
}

async function bootstrap(id: string, flags: OutputFlags & { tenant?: string }): Promise<void> {
  const [{ openAdmin }, { tenantsIn }] = await Promise.all([
    import('../../worker/open-admin.js'),
    import('../../worker/store-settings.js'),
  ]);
  const admin = await openAdmin({ tenant: flags.tenant ?? tenantsIn(process.env)[0] });
  const principal = await admin
    .createPrincipal({ id, roles: ['admin'] })
    .finally(() => admin.close());
  print(flags, principal, describePrincipal);
}

function addPrincipalCommands(principals: Command): void {
  command(
    principals,
    'bootstrap',
    'make an admin, with DATABASE_URL and COUNTERSIGN_MASTER_KEY and no token',
  )
    .argument('[id]', 'of the admin', 'admin')
    .option('--tenant <name>', 'the first of COUNTERSIGN_TENANTS unless given')
    .action(bootstrap);

  command(principals, 'create <id>', 'make a principal, and print its token')
    .requiredOption('--roles <list>', `${ROLES.join(', ')}, or any that a policy names`, commaList)
    .option('--expires-at <time>', FUTURE, timeFlag('ahead'))
    .option('--monthly-quota <episodes>', 'the most that it may start', wholeNumber(0, 2 ** 53 - 1))
    .action((id: string, { json, ...wanted }: OutputFlags) =>
      changePrincipal({ json }, '', { id, ...wanted }),
    );

  withPaging(command(principals, 'list', 'list the principals')).action((flags: OutputFlags) =>
    printPage('/v1/principals', flags, PRINCIPAL_COLUMNS),
  );

  command(principals, 'expire <id>', 'end a principal; the votes that it has cast still count')
    .option('--at <time>', `${FUTURE}; now unless given`, timeFlag('ahead'))
    .action((id: string, { json, ...body }: OutputFlags) =>
      changePrincipal({ json }, pathOf(id, 'expire'), body),
    );

  command(principals, 'revoke <id>', 'end a principal, and take back its votes').action(
    (id: string, flags: OutputFlags) => changePrincipal(flags, pathOf(id, 'revoke'), {}),
  );
}

const EVENT_COLUMNS: Columns<SecurityEvent> = {
  last: (event) => shortTime(event.lastAt),
  count: (event) => event.count,
  kind: (event) => event.kind,
  code: (event) => event.code,
  principal: (event) => event.principal,
  address: (event) => event.address,
  episode: (event) => event.episode,
};

const USAGE_COLUMNS: Columns<PrincipalUsage> = {
  principal: (usage) => usage.principal,
  requests: (usage) => usage.requests,
  episodes: (usage) => usage.episodes,
  evaluations: (usage) => usage.evaluations,
};

export function addAccessCommands(program: Command): void {
  command(program, 'me', 'say who you are to the server').action(async (flags: OutputFlags) => {
    const me = await (await findApi()).json<Principal & { tenant: string }>('/v1/me');
    print(flags, me, () =>
      table([me], { tenant: ({ tenant }) => tenant, ...PRINCIPAL_COLUMNS }, ''),
    );
  });

  addPrincipalCommands(
    program.command('principals').description('who holds a token, and in which roles'),
  );

  withPaging(command(program, 'security-events', 'list refused sign-ins, calls and signals'))
    .addOption(new Option('--kind <kind>').choices(SECURITY_EVENT_KINDS))
    .action((flags: OutputFlags) => printPage('/v1/security-events', flags, EVENT_COLUMNS));

  command(program, 'usage', 'count the use of the API, by principal')
    .option('--month <month>', 'such as 2026-12; the present one unless given')
    .action(async ({ json, ...query }: OutputFlags) => {
      type Usage = { total: UsageCounts; principals: PrincipalUsage[] };
      const usage = await (await findApi()).json<Usage>('/v1/usage', { query });
      const rows = [...usage.principals, { principal: '(total)', ...usage.total }];
      print({ json }, usage, () => table(rows, USAGE_COLUMNS, ''));
    });
}
