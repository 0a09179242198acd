import { toYaml } from '../../policies/yaml.js';
import type { Tool } from './tools.js';

/** In a glob, each of these characters stands for itself. */
const PLAIN_NAME = /^[\w./-]{1,200}$/;
const NAMES_PER_RULE = 100;
const MAX_ALLOWED = 2000;

const PREFACE = `# Countersign wrote this from the server's list of tools. It is yours to edit.
# A tool is an action's type, and its arguments are the action's params.
# "Read-only" is the server's own word, so check that list.
`;

export function decisionNameOf(serverName: string): string {
  return `mcp-${serverName
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .slice(0, 80)}`.replace(/-+$/, '');
}

/** A policy under which tools that are marked read-only are allowed, and the rest need review. */
export function starterPolicy(name: string, tools: Tool[]): string {
  const readers = tools
    .filter((tool) => tool.readOnly && PLAIN_NAME.test(tool.name))
    .map((tool) => tool.name)
    .slice(0, MAX_ALLOWED);
  const allowing = Array.from(
    { length: Math.ceil(readers.length / NAMES_PER_RULE) },
    (_, part) => ({
      id: part === 0 ? 'read-only' : `read-only-${part + 1}`,
      match: { type: readers.slice(part * NAMES_PER_RULE, (part + 1) * NAMES_PER_RULE) },
      then: 'allow',
    }),
  );
  return (
    PREFACE +
    toYaml({
      kind: 'Decision',
      name,
      version: '1.0.0',
      combine: 'first',
      rules: [
        {
          id: 'own-files',
          when: 'allText(action.params).matches("(?i)[.]countersign")',
          then: 'review',
          reason: "It names the folder that holds Countersign's keys and tokens",
        },
        ...allowing,
        { id: 'other-tools', then: 'review', reason: 'This tool is not known to be read-only' },
      ],
      approval: { escalation: [{ role: 'approver', within: '24h' }] },
      actions: {
        '*': { blastRadius: 'medium' },
        ...Object.fromEntries(readers.map((reader) => [reader, { blastRadius: 'none' }])),
      },
      envelope: {
        deadlineMs: 660_000,
        stageBudgetsMs: { context: 1000, plan: 1000, act: 600_000, verify: 1000 },
        degradeLadder: ['abstain'],
        // A gateway can neither check nor undo what a tool does.
        verification: { requiredAboveBlastRadius: 'large' },
        safeAction: { requireRollbackAbove: 'large' },
      },
    })
  );
}
