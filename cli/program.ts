import { Command } from 'commander';
import { addAccessCommands } from './commands/access.js';
import { addAppealCommands } from './commands/appeals.js';
import { addAuditCommands } from './commands/audit.js';
import { addAuthorityCommands } from './commands/authority.js';
import { addConsoleCommand } from './commands/console.js';
import { addDriftCommand } from './commands/drift.js';
import { addEvidenceCommands } from './commands/evidence.js';
import { addFormCommands } from './commands/forms.js';
import { addInsightCommands } from './commands/insights.js';
import { addKeyCommands } from './commands/keys.js';
import { addLogCommands } from './commands/log.js';
import { addOversightCommands } from './commands/oversight.js';
import { addOverviewCommand } from './commands/overview.js';
import { addPolicyCommands } from './commands/policy.js';
import { addPrivacyCommands } from './commands/privacy.js';
import { addProcessCommands } from './commands/processes.js';
import { addReceiverCommands } from './commands/receivers.js';
import { addRecordCommands } from './commands/record.js';
import { addReplayCommands } from './commands/replays.js';
import { addReportCommands } from './commands/reports.js';
import { addRunCommands } from './commands/run.js';
import { addSettingCommands } from './commands/settings.js';
import { addVoteCommands } from './commands/votes.js';
import { MANIFEST } from './package.js';

const FOOTNOTE = `
Commands that need a running system use COUNTERSIGN_URL and COUNTERSIGN_TOKEN, or else the
"countersign dev" of this folder. Output is JSON unless it goes to a terminal.
Exit 0 is yes, 1 is no, and 2 is a wrong call or a fault.`;

/** Temporal, Postgres and Fastify are imported only by the actions that need them. */
export function createProgram(): Command {
  const program = new Command('countersign')
    .description('Policy-checked actions with signed receipts.')
    .version(MANIFEST.version)
    .addHelpText('after', FOOTNOTE)
    .enablePositionalOptions()
    .exitOverride();

  addProcessCommands(program.commandsGroup('Running the system:'));
  addRunCommands(program.commandsGroup('Asking for actions:'));
  addReportCommands(program);
  addFormCommands(program);
  addVoteCommands(program.commandsGroup('Oversight:'));
  addOversightCommands(program);
  addDriftCommand(program);
  addConsoleCommand(program);
  addOverviewCommand(program);
  addReceiverCommands(program);
  addPolicyCommands(program.commandsGroup('Policy and authority:'));
  addAuthorityCommands(program);
  addSettingCommands(program);
  addRecordCommands(program.commandsGroup('The record:'));
  addLogCommands(program);
  addAuditCommands(program);
  addEvidenceCommands(program);
  addReplayCommands(program.commandsGroup('Learning from the record:'));
  addInsightCommands(program);
  addAppealCommands(program);
  addKeyCommands(program.commandsGroup('Keys and privacy:'));
  addPrivacyCommands(program);
  addAccessCommands(program.commandsGroup('Access:'));
  return program;
}
