// Loads the page, or says that the browser is too old for it. This file alone must stay ES5.

(function () {
	function say(text) {
		document.getElementById("status").textContent = "Not running";
		document.querySelector("main").textContent = text;
	}

	// Safari gained these two in version 15. Chrome had them before 90, so its number is read.
	var isRecent = window.BigInt64Array && window.CSS && CSS.supports("aspect-ratio", "1");
	var chrome = /Chrome\/(\d+)/.exec(navigator.userAgent);
	if (!isRecent || (chrome && chrome[1] < 90)) {
		return say("This browser is too old for Picket. It needs Safari 15 (iOS 15) or Chrome 90, or newer.");
	}

	var script = document.createElement("script");
	script.type = "module";
	script.src = "/pages/" + document.body.getAttribute("data-version") + "/main.js";
	script.onerror = function () {
		say("Part of the page did not load. Reload it in range of the station.");
	};
	document.head.appendChild(script);
})();
