const password = document.getElementById("password");
const problem = document.getElementById("problem");

document.querySelector("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  problem.textContent = "";
  try {
    const body = JSON.stringify({ password: password.value });
    const response = await fetch("login", { method: "POST", headers: { "Content-Type": "application/json" }, body });
    if (!response.ok) {
      const { message } = await response.json();
      problem.textContent = `${message[0].toUpperCase()}${message.slice(1)}.`;
      password.select();
    } else if (await isLoggedIn()) {
      location.reload();
    } else {
      problem.textContent = "The password is right, but this browser did not keep the cookie. Allow cookies here.";
    }
  } catch {
    problem.textContent = "The bridge does not answer. Check that it is running.";
  }
});

async function isLoggedIn() {
  return (await fetch("api/session")).ok;
}

// A browser withholds the session cookie when it follows a link from another site, but sends it from this page.
if (document.referrer && !document.referrer.startsWith(location.origin) && (await isLoggedIn())) {
  location.replace(`?${location.hash}`);
}
