// The last item of a list, or the last that passes a test.
export function lastOf(list, test = () => true) {
	for (let index = list.length - 1; index >= 0; index--) if (test(list[index])) return list[index];
}
