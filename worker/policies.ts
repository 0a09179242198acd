import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decisionOf, type Services } from '../activities/services.js';
import { traitsOf } from '../activities/traits.js';
import { CountersignError } from '../contracts/errors.js';
import type { Config } from '../contracts/handlers.js';
import { loadPolicyFiles, type LoadedPolicies, type PolicyFile } from '../policies/files.js';
import { findMissingHandlers } from '../policies/handlers.js';
import { compilePolicy, type Policy } from '../policies/policy.js';
import { formatProblem, type PolicyProblem } from '../policies/problem.js';
import { canonicalJson } from '../receipts/canonical.js';
import { activatePolicy, listActivePolicies, type ActivePolicy } from '../store/policies.js';
import type { Tenant } from '../store/tenant.js';

function missingHandlers(services: Services, policy: Policy): string[] {
  return findMissingHandlers(policy, traitsOf(decisionOf(services, policy.name)));
}

function handlerProblems(
  services: Services,
  { file, policy, lineOf }: PolicyFile,
): PolicyProblem[] {
  return missingHandlers(services, policy).map((sentence) => ({
    file,
    line: lineOf('name'),
    decision: policy.name,
    cause: sentence.replace(/\.$/, ''),
    fix: 'Add the handler to the decision, or change the policy.',
  }));
}

export type PolicySetup = Config & { autoVersion?: boolean };

/** The same content always gets the same version, so undoing an edit goes back to the one before. */
function withOwnVersion({ document, version }: Policy): Policy {
  const hash = createHash('sha256').update(canonicalJson(document)).digest('hex');
  return compilePolicy({
    ...document,
    version: `${version.slice(0, 180)}+dev.${hash.slice(0, 8)}`,
  });
}

async function activate(
  services: Services,
  loaded: PolicyFile,
  autoVersion = false,
): Promise<PolicyProblem[]> {
  const { file, policy, lineOf } = loaded;
  const { name: decision, version } = policy;
  for (const tenant of services.tenants.values()) {
    const change = await activatePolicy(tenant, policy, basename(file));
    if (change === 'version_taken' && autoVersion) {
      return activate(services, { ...loaded, policy: withOwnVersion(policy) });
    }
    if (change === 'version_taken') {
      const cause = `Version ${version} of "${decision}" is already stored with other content`;
      const fix = 'A version never changes: give this one a new version.';
      return [{ file, line: lineOf('version'), decision, cause, fix }];
    }
    if (change === 'activated') {
      services.log.info({ tenant: tenant.name, decision, version }, 'A policy is now active');
    }
  }
  return [];
}

export function readPolicies({ policies }: Config): Promise<LoadedPolicies> {
  const paths = [policies].flat();
  return loadPolicyFiles(paths.map((path) => (path instanceof URL ? fileURLToPath(path) : path)));
}

/** Compiles what is active now, so that no episode has to within its deadline. */
async function warm(services: Services, tenant: Tenant): Promise<[ActivePolicy, Policy][]> {
  const warmed: [ActivePolicy, Policy][] = [];
  for (const active of await listActivePolicies(tenant)) {
    warmed.push([active, await services.policies.get(tenant, active.hash)]);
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

/** A worker starts only if every policy that it will serve is good and has all its handlers. */
async function checkServable(
  services: Services,
  tenant: Tenant,
  problems: PolicyProblem[],
): Promise<void> {
  const active = await warm(services, tenant);
  const hasPredecessor = ({ decision, file }: PolicyProblem): boolean =>
    active.some(([stored]) =>
      decision ? stored.decision === decision : stored.fileName === basename(file),
    );
  refuseIfAny(
    'POLICY_INVALID',
    problems.filter((problem) => !hasPredecessor(problem)).map(formatProblem),
  );

  const served = active
    .map(([, policy]) => policy)
    .filter(({ name }) => services.decisions.has(name));
  refuseIfAny(
    'HANDLER_MISSING',
    served.flatMap((policy) => missingHandlers(services, policy)),
  );
  const unruled = [...services.decisions.keys()].filter(
    (name) => !served.some((policy) => policy.name === name),
  );
  refuseIfAny(
    'POLICY_INVALID',
    unruled.map(
      (name) =>
        `The decision "${name}" has handlers and no policy. Add a policy file with "name: ${name}".`,
    ),
  );
}

async function activateAll(
  services: Services,
  config: PolicySetup,
  files: PolicyFile[],
): Promise<PolicyProblem[]> {
  const problems: PolicyProblem[] = [];
  for (const file of files) {
    const unserved = handlerProblems(services, file);
    problems.push(
      ...(unserved.length > 0 ? unserved : await activate(services, file, config.autoVersion)),
    );
  }
  return problems;
}

/** Activates the policy files at a worker's start. Gives the problems that it could start with. */
export async function startPolicies(
  services: Services,
  config: PolicySetup,
): Promise<PolicyProblem[]> {
  const loaded = await readPolicies(config);
  const unserved = loaded.policies.flatMap((file) => handlerProblems(services, file));
  refuseIfAny('HANDLER_MISSING', unserved.map(formatProblem));

  const problems = [...loaded.problems, ...(await activateAll(services, config, loaded.policies))];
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
  const problems = [...loaded.problems, ...(await activateAll(services, config, loaded.policies))];
  for (const tenant of services.tenants.values()) {
    await warm(services, tenant);
  }
  report(services, problems);
  return problems;
}
