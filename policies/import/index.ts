import type { JsonObject } from '../../contracts/json.js';
import { examineDocument } from '../documents.js';
import { formatProblem, type PolicyProblem } from '../problem.js';
import { describePlace } from '../shape.js';
import { identify, readSources } from '../source/read.js';
import type { Source } from '../source/source.js';
import type { Draft, Importer } from './draft.js';
import { recognise } from './formats.js';
import { Part, type Findings } from './part.js';

export interface Imported extends Findings {
  /** Valid native documents. There are none if there is a problem. */
  documents: JsonObject[];
}

async function readEachOnce(files: string[]): Promise<Source[]> {
  const sources = new Map<string, Source[]>();
  for (const file of files) {
    const identity = await identify(file);
    if (!sources.has(identity)) {
      sources.set(identity, await readSources(file));
    }
  }
  return [...sources.values()].flat();
}

function groupByFormat(sources: Source[], findings: Findings): Map<Importer, Part[]> {
  const groups = new Map<Importer, Part[]>();
  for (const source of sources) {
    findings.problems.push(...source.problems);
    const format = source.document && recognise(source.document);
    if (typeof format === 'function') {
      const parts = groups.get(format) ?? [];
      groups.set(format, parts);
      parts.push(new Part(source.document, source, findings));
    } else if (format) {
      findings.problems.push(source.locate({ path: [], ...format }));
    }
  }
  return groups;
}

/** Holds each draft to what loading it will ask. */
function finish(drafts: Draft[]): JsonObject[] {
  const origins = new Map<string, Part>();
  return drafts.map(({ document: draft, origin }) => {
    const subject = `the ${draft.kind.toLowerCase()} "${draft.name}"`;
    const rival = origins.get(subject);
    if (rival) {
      origin.refuse([], `${subject} also comes from ${rival.file}`, 'Rename one of the two.');
    }
    origins.set(subject, origin);

    const document = JSON.parse(JSON.stringify(draft)) as JsonObject;
    for (const { path, cause, fix } of examineDocument(document).flaws) {
      origin.refuse(path, `${subject} would not be valid at ${describePlace(path)}: ${cause}`, fix);
    }
    return document;
  });
}

/** In the order of the files and their lines, and each once. */
function arrange(findings: PolicyProblem[], files: string[]): PolicyProblem[] {
  const distinct = new Map(findings.map((finding) => [formatProblem(finding), finding]));
  return [...distinct.values()].sort(
    (one, other) => files.indexOf(one.file) - files.indexOf(other.file) || one.line - other.line,
  );
}

/**
 * Turns DeepSigma policy packs and agent-aegis, MIDAS and GTAF documents into native ones. A
 * restriction that does not survive is named in a warning or a problem. Bad files never throw.
 */
export async function importFiles(files: string[]): Promise<Imported> {
  const findings: Findings = { warnings: [], problems: [] };
  const groups = groupByFormat(await readEachOnce(files), findings);
  // What could not be read makes the rest look incomplete, so findings about that would mislead.
  const readable = findings.problems.length === 0 ? [...groups] : [];
  const documents = finish(readable.flatMap(([importer, parts]) => importer(parts)));
  return findings.problems.length > 0
    ? { documents: [], warnings: [], problems: arrange(findings.problems, files) }
    : { documents, warnings: arrange(findings.warnings, files), problems: [] };
}
