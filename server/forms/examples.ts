import type { FormAccess } from '../../contracts/form.js';
import type { Contract } from '../../contracts/schemas/form.js';

/** Programs that submit a form. A schema's names and values stay data in each language. */

/** The environment variable that holds the credential. */
const VARIABLES = { token: 'FORM_TOKEN', password: 'FORM_PASSWORD', sign_in: 'COUNTERSIGN_TOKEN' };

/** JSON in ASCII, so that nothing in it is invisible or depends on the reader's encoding. */
function ascii(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(
    /[^\n -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function forShell(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

function curl(url: string, access: FormAccess, body: object): string {
  const credential =
    access === 'password'
      ? '-u ":$FORM_PASSWORD"'
      : `-H "Authorization: Bearer $${VARIABLES[access as 'token']}"`;
  return [
    `KEY=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \\n')  # keep it, to send the same again`,
    `curl --globoff ${forShell(url)} \\`,
    ...(access === 'open' ? [] : [`  ${credential} \\`]),
    `  -H 'Content-Type: application/json' \\`,
    `  -d '{"key":"'"$KEY"'",'${forShell(ascii(body).slice(1))}`,
  ].join('\n');
}

function javascript(url: string, access: FormAccess, body: object): string {
  const credential =
    access === 'password'
      ? "'Basic ' + Buffer.from(':' + process.env.FORM_PASSWORD).toString('base64')"
      : `'Bearer ' + process.env.${VARIABLES[access as 'token']}`;
  return [
    `const submission = ${ascii(body, 2)};`,
    `const response = await fetch(${ascii(url)}, {`,
    `  method: 'POST',`,
    `  headers: {`,
    `    'Content-Type': 'application/json',`,
    ...(access === 'open' ? [] : [`    Authorization: ${credential},`]),
    `  },`,
    `  body: JSON.stringify({ key: crypto.randomUUID(), ...submission }),`,
    `});`,
    `console.log(await response.text());`,
  ].join('\n');
}

function python(url: string, access: FormAccess, body: object): string {
  const credential =
    access === 'password'
      ? '"Basic " + base64.b64encode((":" + os.environ["FORM_PASSWORD"]).encode()).decode()'
      : `"Bearer " + os.environ["${VARIABLES[access as 'token']}"]`;
  const modules = [access === 'password' && 'base64', 'json', access !== 'open' && 'os'];
  return [
    `import ${modules.filter(Boolean).join(', ')}, urllib.request, uuid`,
    '',
    // Inside JSON every quote of a text is escaped, so three never stand together.
    `submission = json.loads(r"""${ascii(body, 2)}""")`,
    'request = urllib.request.Request(',
    `    ${ascii(url)},`,
    '    data=json.dumps({"key": str(uuid.uuid4()), **submission}).encode(),',
    '    headers={',
    '        "Content-Type": "application/json",',
    ...(access === 'open' ? [] : [`        "Authorization": ${credential},`]),
    '    },',
    ')',
    'with urllib.request.urlopen(request) as response:',
    '    print(response.read().decode())',
  ].join('\n');
}

export function examplesFor(url: string, access: FormAccess, body: object): Contract['examples'] {
  return {
    curl: curl(url, access, body),
    javascript: javascript(url, access, body),
    python: python(url, access, body),
  };
}
