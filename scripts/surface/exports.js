// The facts of the package's entry points, from the declarations that the build has written.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../files.js';
import { REQUIRED } from './breaks.js';

const MAX_DEPTH = 4;

/** @param {ts.Symbol | undefined} symbol */
function isOurs(symbol) {
  const file = symbol?.declarations?.[0]?.getSourceFile().fileName ?? '';
  return file.startsWith(join(ROOT, 'dist'));
}

class Describer {
  /** The exported types. Each is described once, and named elsewhere. @type {Map<unknown, string>} */
  names = new Map();

  /** @param {ts.TypeChecker} checker */
  constructor(checker) {
    this.checker = checker;
  }

  /**
   * @param {string} place
   * @param {ts.Type} type
   * @param {number} depth
   * @returns {string[]}
   */
  facts(place, type, depth) {
    const { checker } = this;
    const name =
      depth > 0
        ? (this.names.get(type) ?? this.names.get(type.aliasSymbol ?? type.symbol))
        : undefined;
    if (name !== undefined) {
      return [`${place}: ${name}`];
    }
    // It is the one type that holds itself.
    if (/\bJson\b/.test(checker.typeToString(type)) && type.isUnion()) {
      return [`${place}: Json`];
    }
    if (type.isUnion()) {
      const parts = type.types.filter(({ flags }) => !(flags & ts.TypeFlags.Undefined));
      return parts.flatMap((part) => this.facts(place, part, Math.max(depth, 1)));
    }
    if (checker.isArrayType(type) || ['Promise', 'AsyncGenerator'].includes(type.symbol?.name)) {
      const [item = type] = checker.getTypeArguments(/** @type {ts.TypeReference} */ (type));
      const inner = checker.isArrayType(type) ? `${place}.*` : `${place}.awaited`;
      return this.facts(inner, item, Math.max(depth, 1));
    }
    const isObject = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection);
    const members = isObject ? checker.getPropertiesOfType(type).filter(isOurs) : [];
    const signatures = isObject
      ? [...type.getCallSignatures(), ...type.getConstructSignatures()]
      : [];
    if (members.length + signatures.length === 0) {
      const text = checker.typeToString(type).replaceAll(ROOT, '');
      // What another package's type is made of changes with that package, and breaks nothing.
      return [`${place}: ${text.includes('...') ? text.replace(/[<{].*/, '…') : text}`];
    }
    return depth >= MAX_DEPTH
      ? [place]
      : [
          place,
          ...signatures.flatMap((signature) => this.signatureFacts(place, signature, depth + 1)),
          ...members.flatMap((member) => this.memberFacts(place, member, depth + 1)),
        ];
  }

  /**
   * @param {string} place
   * @param {ts.Symbol} member
   * @param {number} depth
   */
  memberFacts(place, member, depth) {
    const isHidden =
      member.name.startsWith('#') || member.name.startsWith('__') || member.name === 'prototype';
    if (isHidden || member.getJsDocTags().some(({ name }) => name === 'internal')) {
      return [];
    }
    const at = `${place}.${member.name}`;
    // Only what a caller passes in is a demand. A class, and what a function gives, may gain members.
    const isPassed = /#\d+$|Options$/.test(place) && !(member.flags & ts.SymbolFlags.Optional);
    return [
      ...this.facts(at, this.checker.getTypeOfSymbol(member), depth),
      ...(isPassed ? [`${at}${REQUIRED}`] : []),
    ];
  }

  /**
   * @param {string} place
   * @param {ts.Signature} signature
   * @param {number} depth
   */
  signatureFacts(place, signature, depth) {
    const { checker } = this;
    const parameters = signature.parameters.flatMap((parameter, position) => {
      const at = `${place}.#${position + 1}`;
      const declared = parameter.valueDeclaration;
      const isOptional =
        !declared || !ts.isParameter(declared) || checker.isOptionalParameter(declared);
      return [
        ...this.facts(at, checker.getTypeOfSymbol(parameter), depth),
        ...(isOptional ? [] : [`${at}${REQUIRED}`]),
      ];
    });
    return [...parameters, ...this.facts(`${place}.result`, signature.getReturnType(), depth)];
  }
}

export function exportFacts() {
  /** @type {{ exports: Record<string, string> }} */
  const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const entries = Object.entries(exports).map(([path, file]) => ({
    entry: `countersign${path.slice(1)}`,
    file: join(ROOT, file.replace(/\.js$/, '.d.ts')),
  }));
  const options = { strict: true, module: ts.ModuleKind.NodeNext, types: ['node'] };
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    options,
  );
  const checker = program.getTypeChecker();
  const describer = new Describer(checker);
  const exported = entries.flatMap(({ entry, file }) => {
    const module = checker.getSymbolAtLocation(
      /** @type {ts.Node} */ (program.getSourceFile(file)),
    );
    return checker.getExportsOfModule(/** @type {ts.Symbol} */ (module)).map((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const isType = symbol.flags & ts.SymbolFlags.Type;
      const type = isType
        ? checker.getDeclaredTypeOfSymbol(symbol)
        : checker.getTypeOfSymbol(symbol);
      return { entry, name: alias.name, symbol, type };
    });
  });
  for (const { name, symbol, type } of exported) {
    describer.names.set(symbol, name);
    // An alias of a primitive is that primitive, and would lend its name to every other.
    if (!(type.flags & (ts.TypeFlags.Number | ts.TypeFlags.String | ts.TypeFlags.Boolean))) {
      describer.names.set(type, name);
    }
  }
  const distinct = new Map(exported.map((each) => [each.symbol, each]));
  return [
    ...exported.map(({ entry, name }) => `${entry} exports ${name}`),
    ...[...distinct.values()].flatMap(({ name, type }) => describer.facts(name, type, 0)),
  ];
}
