/** The page that signs a browser in by token. The content security policy allows no inline script. */

// Without its script the form must not put the token in an address, so the field has no name.
export const TOKEN_PAGE = `<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Sign in to Countersign</title>
  <h1>Sign in to Countersign</h1>
  <form>
    <label>Token <input type="password" size="50" autocomplete="off" required autofocus></label>
    <button>Sign in</button>
  </form>
  <p role="status"></p>
  <script type="module" src="token.js"></script>
</html>
`;

export const TOKEN_SCRIPT = `const field = document.querySelector('input');
const status = document.querySelector('[role=status]');

document.querySelector('form').addEventListener('submit', async (event) => {
  event.preventDefault();
  const body = JSON.stringify({ token: field.value });
  field.value = '';
  try {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch('token', { method: 'POST', headers, body });
    status.textContent = response.ok ? 'You are signed in.' : (await response.json()).detail;
  } catch {
    status.textContent = 'The server did not answer. Try again.';
  }
});
`;
