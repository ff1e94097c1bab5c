// Requests to the server. A refusal becomes an `ApiError` that carries the server's own sentence.

const OFFLINE = "The server does not answer. Start it again with: psspack serve";
const FILES_AT_ONCE = 400;
const BYTES_AT_ONCE = 200e6;

export class ApiError extends Error {
  constructor(message, status = 0, findings = []) {
    super(message);
    Object.assign(this, { status, findings });
  }
}

export async function request(method, path, body) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  const response = await fetch(`api/${path}`, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    throw new ApiError(OFFLINE);
  });
  if (response.ok) return response;
  const { detail, findings } = await response.json().catch(() => ({}));
  throw new ApiError(detail ?? `The server answered with the error ${response.status}.`, response.status, findings);
}

export async function call(method, path, body) {
  const response = await request(method, path, body);
  return response.status === 204 ? null : response.json();
}

/** Returns a multipart body. Each of `files` is `{ name, file }`, and a name may hold folders. */
export function formOf(files, fields = {}, filesField = "files") {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  for (const { name, file } of files) form.append(filesField, file, name);
  return form;
}

/** Splits files into groups that each fit one request. */
export function batchesOf(files) {
  const batches = [];
  let bytes = Infinity;
  for (const each of files) {
    bytes += each.file.size;
    if (bytes > BYTES_AT_ONCE || batches.at(-1).length === FILES_AT_ONCE) {
      batches.push([]);
      bytes = each.file.size;
    }
    batches.at(-1).push(each);
  }
  return batches;
}
