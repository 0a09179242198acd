import { useState, type ReactNode } from 'react';
import type { Contract } from '../../contracts/schemas/form.js';
import { Copyable } from '../parts/copy.js';
import { Segments } from '../parts/tabs.js';

export function ContractView({
  of: { examples, jsonSchema, openapi },
}: {
  of: Contract;
}): ReactNode {
  const texts = {
    curl: examples.curl,
    JavaScript: examples.javascript,
    Python: examples.python,
    'JSON Schema': JSON.stringify(jsonSchema, undefined, 2),
    OpenAPI: JSON.stringify(openapi, undefined, 2),
  };
  const names = Object.keys(texts) as (keyof typeof texts)[];
  const [shown, setShown] = useState<keyof typeof texts>('curl');
  return (
    <>
      <Segments
        label="Format"
        value={shown}
        options={names.map((name) => [name, name])}
        onChange={setShown}
      />
      <Copyable label={`the ${shown} text`} text={texts[shown]} />
    </>
  );
}
