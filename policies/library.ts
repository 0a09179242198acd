import type { Citation } from '../contracts/gate.js';
import type { Mandate } from './authority/mandate.js';
import type { Agent, Grant, PolicyDocument, Profile } from './documents.js';
import { compileGlobs } from './glob.js';
import type { RuleSet } from './rule-set.js';
import type { WordList } from './words/list.js';

/** One version of a document, and when it serves. */
export interface Holding<Document extends PolicyDocument = PolicyDocument> extends Pick<
  Citation,
  'hash' | 'standing'
> {
  compiled: Document;
  from?: number;
  until?: number;
}

/** The keys under which the gate looks a document up. */
function keysOf(document: PolicyDocument): string[] {
  const { kind, name } = document;
  switch (document.kind) {
    case 'Profile':
    case 'Mandate':
      return [kind, `${kind} ${name}`, `${kind} for ${document.decision}`];
    case 'Grant':
      return [kind, `${kind} for ${document.agent}`];
    default:
      return [kind, `${kind} ${name}`];
  }
}

/** A tenant's documents beside its decisions, indexed so that a thousand agents cost an episode nothing. */
export class Library {
  readonly #index = new Map<string, Holding[]>();

  constructor(holdings: Holding[] = []) {
    const byName = holdings.toSorted((one, other) =>
      one.compiled.name < other.compiled.name ? -1 : 1,
    );
    for (const holding of byName) {
      for (const key of keysOf(holding.compiled)) {
        const listed = this.#index.get(key) ?? [];
        this.#index.set(key, listed);
        listed.push(holding);
      }
    }
  }

  /** Documents from files, each of which serves between its own effective dates. */
  static of(documents: PolicyDocument[]): Library {
    return new Library(
      documents.map((compiled) => ({
        compiled,
        from: compiled.effectiveFrom,
        until: compiled.effectiveUntil,
      })),
    );
  }

  /** Those that serve at `now`, in the order of their names. A key is a kind, alone or with more. */
  find<Document extends PolicyDocument>(key: string, now: number): Holding<Document>[] {
    const holdings = (this.#index.get(key) ?? []) as Holding<Document>[];
    return holdings.filter(({ from = -Infinity, until = Infinity }) => from <= now && now < until);
  }
}

/** The library at one instant. It notes what is taken from it, which is all that a replay needs. */
export class Shelf {
  readonly #library: Library | undefined;
  readonly #now: number;
  #read?: Set<Holding>;

  constructor(library: Library | undefined, now: number) {
    this.#library = library;
    this.#now = now;
  }

  get citations(): Citation[] | undefined {
    return (
      this.#read &&
      [...this.#read].map(({ compiled: { kind, name, version }, hash, standing }) => {
        return { kind, name, version, ...(hash && { hash }), ...(standing && { standing }) };
      })
    );
  }

  ruleSets(decision: string, ids: string[]): RuleSet[] {
    return this.#take<RuleSet>('RuleSet', (set) => set.appliesTo(decision, ids)).map(
      ({ compiled }) => compiled,
    );
  }

  wordLists(glob: string): WordList[] {
    const isNamed = compileGlobs([glob]);
    return this.#take<WordList>('WordList', ({ name }) => isNamed(name)).map(
      ({ compiled }) => compiled,
    );
  }

  agent(name: string): Agent | undefined {
    return this.#take<Agent>(`Agent ${name}`)[0]?.compiled;
  }

  profile(name: string): Profile | undefined {
    return this.#take<Profile>(`Profile ${name}`)[0]?.compiled;
  }

  hasProfileFor(decision: string): boolean {
    return this.#take<Profile>(`Profile for ${decision}`, (_, index) => index === 0).length > 0;
  }

  grantsOf(agent: string): Holding<Grant>[] {
    return this.#take(`Grant for ${agent}`);
  }

  mandatesFor(decision: string): Holding<Mandate>[] {
    return this.#take(`Mandate for ${decision}`);
  }

  #take<Document extends PolicyDocument>(
    key: string,
    isWanted: (document: Document, index: number) => boolean = () => true,
  ): Holding<Document>[] {
    const serving = this.#library?.find<Document>(key, this.#now) ?? [];
    const taken = serving.filter(({ compiled }, index) => isWanted(compiled, index));
    taken.forEach((holding) => (this.#read ??= new Set()).add(holding));
    return taken;
  }
}
