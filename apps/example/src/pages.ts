import { permission, type Subject } from 'nestjs-shiro';
import type { Document } from './documents.service.js';
import { html, type Html } from './html.js';
import { ROLES, USERS } from './names.js';

function page(title: string, body: Html): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        <link rel="icon" href="data:," />
        <link rel="stylesheet" href="/style.css" />
      </head>
      <body>
        ${body}
      </body>
    </html>`.text;
}

export function loginPage({ username, failed }: { username: string; failed: boolean }): string {
  return page(
    'Log in',
    html`<main class="login">
      <form class="card" method="post" action="/login">
        <h1>Log in</h1>
        ${failed && html`<p class="notice error" role="alert">Wrong user name or password.</p>`}
        <label
          >User name
          <input name="username" value="${username}" autocomplete="username" required autofocus
        /></label>
        <label
          >Password <input name="password" type="password" autocomplete="current-password" required
        /></label>
        <label class="check"><input name="rememberMe" type="checkbox" /> Remember me</label>
        <button class="primary">Log in</button>
      </form>
      <p class="hint">
        Try alice (admin), bob (editor) or carol (staff).<br />The passwords are alice-pw, bob-pw
        and carol-pw.
      </p>
    </main>`,
  );
}

function row(subject: Subject, { id, title, changedBy }: Document): Html {
  const may = (action: string): boolean => subject.isPermitted(permission`doc:${action}:${id}`);
  const mayNow = (action: string): boolean => subject.isAuthenticated() && may(action);
  const rename = html`<form method="post" action="/docs/${id}/rename">
    <input
      name="title"
      value="${title}"
      aria-label="Title of document ${id}"
      maxlength="200"
      required
    />
    <button>Rename</button>
  </form>`;
  const remove = html`<form method="post" action="/docs/${id}/delete">
    <button class="danger">Delete</button>
  </form>`;
  return html`<tr>
    <td class="hint">${id}</td>
    <td class="title">${mayNow('edit') ? rename : title}</td>
    <td>${changedBy}</td>
    <td class="rights">
      ${['read', 'edit', 'delete'].filter(may).map((it) => html`<span class="tag right">${it}</span> `)}
    </td>
    <td>${mayNow('delete') && remove}</td>
  </tr>`;
}

function identityNotice(subject: Subject): Html | false {
  const real = subject.getPreviousPrincipals()?.primary;
  if (real !== undefined) {
    return html`<form class="notice" method="post" action="/release">
      <span>You are ${real}, running as ${subject.getPrincipal()!}.</span>
      <button>Back to ${real}</button>
    </form>`;
  }
  if (subject.isRemembered()) {
    return html`<p class="notice">
      <span
        >You are remembered from an earlier visit. <a href="/login">Log in</a> to make
        changes.</span
      >
    </p>`;
  }
  const others = USERS.filter((it) => it !== subject.getPrincipal());
  return (
    subject.hasRole('admin') &&
    html`<form class="notice" method="post" action="/run-as">
      <span>See this page as another user sees it.</span>
      ${others.map((it) => html`<button name="user" value="${it}">Run as ${it}</button>`)}
    </form>`
  );
}

export function documentsPage(subject: Subject, documents: readonly Document[]): string {
  const roles = ROLES.filter((role) => subject.hasRole(role));
  return page(
    'Documents',
    html`<main>
      <header>
        <h1>Documents</h1>
        <strong id="user">${subject.getPrincipal()!}</strong>
        ${roles.map((role) => html`<span class="tag role">${role}</span>`)}
        <form method="post" action="/logout"><button>Log out</button></form>
      </header>
      ${identityNotice(subject)}
      <div class="card">
        <table>
          <thead>
            <tr>
              <th>Id</th>
              <th>Title</th>
              <th>Changed by</th>
              <th colspan="2">Your rights</th>
            </tr>
          </thead>
          <tbody>
            ${documents.map((document) => row(subject, document))}
          </tbody>
        </table>
      </div>
    </main>`,
  );
}
