import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decisionOf, type Services } from '../../activities/services.js';
import { traitsOf } from '../../activities/traits.js';
import { CountersignError } from '../../contracts/errors.js';
import type { Config } from '../../contracts/handlers.js';
import { loadPolicyFiles, type LoadedDocument, type LoadedPolicies } from '../../policies/files.js';
import { findMissingHandlers } from '../../policies/handlers.js';
import type { Policy } from '../../policies/policy.js';
import { formatProblem, type PolicyProblem } from '../../policies/problem.js';
import { listActivePolicies, listVersions } from '../../store/documents/versions.js';
import type { Tenant } from '../../store/tenant.js';
import { adoptFiles } from './adopt-files.js';

export type PolicySetup = Config & { autoVersion?: boolean };

function missingHandlers(services: Services, policy: Policy): string[] {
  return findMissingHandlers(policy, traitsOf(decisionOf(services, policy.name)));
}

/** A shadow version never acts. What it would lack shows in its verdicts. */
function handlerProblems(
  services: Services,
  { compiled, locate }: LoadedDocument,
): PolicyProblem[] {
  const missing =
    compiled.kind === 'Decision' && compiled.mode !== 'shadow'
      ? missingHandlers(services, compiled)
      : [];
  const fix = 'Add the handler to the decision, or change the policy.';
  return missing.map((sentence) =>
    locate({ path: ['name'], cause: sentence.replace(/\.$/, ''), fix }),
  );
}

export function readPolicies({ policies }: Config): Promise<LoadedPolicies> {
  const paths = [policies].flat();
  return loadPolicyFiles(paths.map((path) => (path instanceof URL ? fileURLToPath(path) : path)));
}

/** Compiles what is active now, so that no episode has to within its deadline. */
async function warm(services: Services, tenant: Tenant): Promise<Policy[]> {
  await services.libraries.latest(tenant);
  const warmed: Policy[] = [];
  for (const { hash } of await listActivePolicies(tenant)) {
    warmed.push(await services.policies.get(tenant, hash));
  }
  return warmed;
}

function report(services: Services, problems: PolicyProblem[]): void {
  for (const problem of problems) {
    services.log.error(`${formatProblem(problem)} The last good version keeps serving.`);
  }
}

function refuseIfAny(code: 'POLICY_INVALID' | 'HANDLER_MISSING', lines: string[]): void {
  if (lines.length > 0) {
    throw new CountersignError(code, lines.join('\n'));
  }
}

/** A worker starts only if each broken file has a version to fall back on, and it has all handlers. */
async function checkServable(
  services: Services,
  tenant: Tenant,
  problems: PolicyProblem[],
): Promise<void> {
  const served = (await warm(services, tenant)).filter(({ name }) => services.decisions.has(name));
  const stored = await listVersions(tenant);
  const hasPredecessor = ({ kind = 'Decision', name, file }: PolicyProblem): boolean =>
    stored.some(
      (each) =>
        each.state === 'active' &&
        (name ? each.kind === kind && each.name === name : each.fileName === basename(file)),
    );
  refuseIfAny(
    'POLICY_INVALID',
    problems.filter((problem) => !hasPredecessor(problem)).map(formatProblem),
  );
  refuseIfAny(
    'HANDLER_MISSING',
    served.flatMap((policy) => missingHandlers(services, policy)),
  );

  // One that is in review or retired denies its requests, and keeps no worker from starting.
  const unruled = [...services.decisions.keys()].filter(
    (name) => !stored.some((each) => each.kind === 'Decision' && each.name === name),
  );
  refuseIfAny(
    'POLICY_INVALID',
    unruled.map(
      (name) =>
        `The decision "${name}" has handlers and no policy. Add a policy file with "name: ${name}".`,
    ),
  );
}

async function adoptAll(
  services: Services,
  config: PolicySetup,
  files: LoadedDocument[],
): Promise<PolicyProblem[]> {
  const problems = new Map<string, PolicyProblem>();
  for (const tenant of services.tenants.values()) {
    const adoption = await adoptFiles(tenant, files, config.autoVersion);
    adoption.problems.forEach((problem) => problems.set(formatProblem(problem), problem));
    adoption.notices.forEach((notice) => services.log.warn({ tenant: tenant.name }, notice));
    for (const { kind, name, version } of adoption.activated) {
      services.log.info(
        { tenant: tenant.name, kind, document: name, version },
        'A version is released',
      );
    }
  }
  return [...problems.values()];
}

/** Activates the policy files at a worker's start. Gives the problems that it could start with. */
export async function startPolicies(
  services: Services,
  config: PolicySetup,
): Promise<PolicyProblem[]> {
  const loaded = await readPolicies(config);
  const unserved = loaded.documents.flatMap((file) => handlerProblems(services, file));
  refuseIfAny('HANDLER_MISSING', unserved.map(formatProblem));

  const problems = [...loaded.problems, ...(await adoptAll(services, config, loaded.documents))];
  for (const tenant of services.tenants.values()) {
    await checkServable(services, tenant, problems);
  }
  report(services, problems);
  return problems;
}

/** Activates the files that are good. Where one has a problem, its last good version stays active. */
export async function reloadPolicies(
  services: Services,
  config: PolicySetup,
): Promise<PolicyProblem[]> {
  const loaded = await readPolicies(config);
  const unserved = loaded.documents.map((file) => handlerProblems(services, file));
  const good = loaded.documents.filter((_, index) => unserved[index]?.length === 0);
  const problems = [
    ...loaded.problems,
    ...unserved.flat(),
    ...(await adoptAll(services, config, good)),
  ];
  for (const tenant of services.tenants.values()) {
    await warm(services, tenant);
  }
  report(services, problems);
  return problems;
}
