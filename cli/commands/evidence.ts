import type { Command } from 'commander';
import { CountersignError } from '../../contracts/errors.js';
import type { DossierSummary } from '../../contracts/schemas/dossier.js';
import { episodePath, findApi, segment } from '../api.js';
import { printIndented, type OutputFlags } from '../terminal/output.js';
import { shortTime, type Columns } from '../terminal/table.js';
import { command, commaList, wholeNumber } from './define.js';
import { printPage, withPaging } from './paging.js';
import { FIELDS, printView, sizeOf, withView, type ViewFlags } from './proved-view.js';

const DOSSIER_COLUMNS: Columns<DossierSummary> = {
  dossier: (dossier) => dossier.id,
  sealed: (dossier) => shortTime(dossier.sealedAt),
  type: (dossier) => dossier.type,
  receipts: (dossier) => dossier.receipts,
  title: (dossier) => dossier.title,
};

async function download(id: string, sequence: number): Promise<void> {
  if (process.stdout.isTTY) {
    throw new CountersignError(
      'REQUEST_INVALID',
      'It may hold any bytes. Send it to a file, with ">".',
    );
  }
  const response = await (await findApi()).open(episodePath(id, `/attachments/${sequence}`));
  process.stdout.write(Buffer.from(await response.arrayBuffer()));
}

function addDossierCommands(dossiers: Command): void {
  command(dossiers, 'create', 'sign a dossier, and print it with the receipts that it cites')
    .argument('<file>', 'the dossier, in YAML or JSON')
    .argument('[receipts...]', 'files of receipts or views, to cite as well')
    .option('--checkpoint <file>', 'one saved earlier, to cite what a compromised key signed')
    .action(
      async (file: string, receipts: string[], flags: OutputFlags & { checkpoint?: string }) => {
        const { readDossier } = await import('../files/evidence.js');
        const { body, savedSize } = await readDossier(file, receipts, flags.checkpoint);
        const { id } = await (await findApi()).json<DossierSummary>('/v1/dossiers', { body });
        await printView(`/v1/dossiers/${id}`, {
          json: flags.json,
          checkpoint: savedSize?.toString(),
        });
      },
    );

  withPaging(command(dossiers, 'list', 'list the dossiers')).action((flags: OutputFlags) =>
    printPage('/v1/dossiers', flags, DOSSIER_COLUMNS),
  );

  withView(command(dossiers, 'show <id>', 'print a dossier with its receipts')).action(
    (id: string, flags: ViewFlags) => printView(`/v1/dossiers/${segment(id)}`, flags),
  );
}

export function addEvidenceCommands(program: Command): void {
  withView(
    command(program, 'receipt <id>', 'print the receipt of an episode, or of any entry'),
  ).action((id: string, flags: ViewFlags) => {
    const isEpisode = !/^[a-z_]+_./.test(id) || /^ep_[0-9a-f]*$/.test(id);
    return printView(
      isEpisode ? episodePath(id, '/receipt') : `/v1/log/entries/${segment(id)}`,
      flags,
    );
  });

  withView(
    command(program, 'packet <id>', 'print one file with all that is needed to check an episode'),
  )
    .option('--insights <ids>', 'include these sealed reports on outcomes', commaList)
    .action(async (id: string, { json, checkpoint, ...rest }: ViewFlags) => {
      const body = { checkpoint: await sizeOf(checkpoint), ...rest };
      printIndented({ json }, await (await findApi()).json(episodePath(id, '/packet'), { body }));
    });

  command(
    program,
    'view <file>',
    'narrow a receipt, a packet or a dossier, offline; it still verifies',
  )
    .requiredOption('--fields <list>', FIELDS, commaList)
    .action(async (file: string, flags: OutputFlags & { fields: string[] }) => {
      const { readView } = await import('../files/evidence.js');
      printIndented(flags, await readView(file, flags.fields));
    });

  program
    .command('attachment <id>')
    .description('print a snapshot or a file that is attached to an episode')
    .argument('<sequence>', 'its number in the receipt', wholeNumber(0, 100_000))
    .option('--json', 'changes nothing: the output is the bytes')
    .action(download);

  addDossierCommands(
    program
      .command('dossiers')
      .description('signed changes, incidents, access reviews and vendor checks'),
  );
}
