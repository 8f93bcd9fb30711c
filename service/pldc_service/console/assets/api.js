// Calls to the operators' routes. The key travels in a header and never in a cookie, so no other site can
// make the browser send it.

const KEY = "pldc-key";
const TIMEOUT_MS = 10_000;
const JOB_TIMEOUT_MS = 1_000_000;

/** A status of 0 means that no reply came, so the request may or may not have taken effect. */
export class Failure extends Error {
  constructor(status, code, message, field) {
    super(message.charAt(0).toUpperCase() + message.slice(1));
    Object.assign(this, { status, code, field });
  }
}

export const session = {
  key: () => sessionStorage.getItem(KEY),
  open: (key) => sessionStorage.setItem(KEY, key),
  close: () => sessionStorage.removeItem(KEY),
};

export const policyPath = (name, rest = "") => `policies/${encodeURIComponent(name)}${rest}`;

/** A GET, or a POST if there is a body. `job` allows for the queue of the service's side process. */
export async function request(path, { body, job = false, read = (response) => response.json() } = {}) {
  let response;
  try {
    response = await fetch(`operator/${path}`, {
      method: body ? "POST" : "GET",
      headers: {
        Authorization: `Bearer ${session.key()}`,
        ...(body && { "Content-Type": "application/json" }),
      },
      body: body && JSON.stringify(body),
      cache: "no-store",
      signal: AbortSignal.timeout(job ? JOB_TIMEOUT_MS : TIMEOUT_MS),
    });
    if (response.ok) return await read(response);
  } catch (error) {
    // Every route but the traffic's waits for the database.
    const isWaiting = error.name === "TimeoutError" && path !== "traffic";
    const message = isWaiting ? "No reply came in time. The database may be hung." : "The service did not reply.";
    throw new Failure(0, "no_reply", message);
  }
  // A proxy's error page has no envelope.
  const { error } = await response.json().catch(() => ({}));
  const { code = "no_reply", message = `HTTP ${response.status}.`, field } = error ?? {};
  throw new Failure(response.status, code, message, field);
}
