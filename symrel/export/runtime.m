function y = evaluate(compute, p, leading, needed, given)
% Put the given values into p, broadcast them to columns, and shape the result like them.
for k = 1:numel(leading)
    if ~isempty(given) && isnumeric(given{1})
        p.(leading{k}) = given{1};
        given(1) = [];
    end
end
if numel(given) == 1 && isstruct(given{1})
    given = reshape([fieldnames(given{1}), struct2cell(given{1})]', 1, []);
end
if mod(numel(given), 2)
    error('symrel:arguments', 'Give parameters as name, value pairs, or as one struct.');
end
for k = 1:2:numel(given)
    if ~ischar(given{k}) || ~isfield(p, given{k})
        error('symrel:arguments', 'The parameters are: %s.', strjoin(fieldnames(p)', ', '));
    end
    p.(given{k}) = given{k + 1};
end
blank = 0;
for k = 1:numel(needed)
    if isempty(p.(needed{k}))
        error('symrel:arguments', 'No value for %s. Give it by name.', needed{k});
    end
    blank = blank + zeros(size(p.(needed{k})));
end
for k = 1:numel(needed)
    p.(needed{k}) = reshape(double(p.(needed{k})) + blank, [], 1);
end
y = reshape(compute(p, blank(:)) + blank(:), size(blank));
end

function [Q, start] = at_point(c, k)
Q = full(sparse(c.from, c.to, c.rates(k, :), c.size, c.size));
start = c.initial(k, :);
if any(Q(:) < 0) || any(start < 0)
    error('symrel:values', 'A rate or an initial probability is negative at these values.');
end
end

function found = mended(found, sound, c, solve)
% The steps assume positive rates. Where one is zero, or they overflow, solve afresh.
for k = find(~sound | any(c.rates <= 0, 2) | any(c.initial(:, c.starts) <= 0, 2))'
    [Q, start] = at_point(c, k);
    found(k, :) = solve(Q, start, c.down);
end
end

function [ends, weights] = reduced(Q, start)
% Remove every state that can be left; one state of each closed class remains. ends is the chance
% of ending in each. Row k of weights is relative to state k; its last row holds expected times.
n = numel(start);
R = [Q; start];
shares = zeros(n + 1, n);
for k = n:-1:1
    R(k, k) = 0;
    exits = R(k, :);
    if any(exits)
        R(k, :) = 0;
        shares(:, k) = R(:, k) / sum(exits);
        R(:, k) = 0;
        R = R + shares(:, k) * exits;
    end
end
ends = R(n + 1, :);
weights = eye(n + 1);
for k = find(any(shares, 1))
    weights(:, k) = weights * shares(:, k);
end
weights = weights(:, 1:n);
end

function P = limit_of(Q, start, ~)
[ends, weights] = reduced(Q, start);
own = weights(ends > 0, :);
P = ends(ends > 0) * (own ./ sum(own, 2));
end

function T = time_to_failure(Q, start, down)
Q(down, :) = 0;
[ends, weights] = reduced(Q, start);
ends(down) = 0;
T = sum(weights(end, :));
if any(ends)
    T = Inf;
end
end

function c = until_failure(c)
c.rates(:, ismember(c.from, c.down)) = 0;
end

function P = transform(c, s, cumulative)
% Each state's transform: its expected time before a clock of rate s rings.
if any(s <= 0)
    error('symrel:values', 's must be positive.');
end
P = zeros(numel(s), c.size);
for k = 1:numel(s)
    [Q, start] = at_point(c, k);
    [~, weights] = reduced([Q, s(k) * ones(c.size, 1); zeros(1, c.size + 1)], [start, 0]);
    P(k, :) = weights(end, 1:c.size) / s(k) ^ cumulative;
end
end

function P = at_time(c, t, cumulative)
% Uniformisation gives one mean jump time, and squaring its multiples. Only positive numbers are
% added, so tiny probabilities keep their digits, and equal roots are no special case.
if any(t < 0 | ~isfinite(t))
    error('symrel:values', 't must be finite and not negative.');
end
P = zeros(numel(t), c.size);
for k = 1:numel(t)
    [Q, start] = at_point(c, k);
    exits = sum(Q, 2);
    pace = max(exits) + ~any(exits);
    jump = (Q + diag(pace - exits)) / pace;
    whole = floor(pace * t(k));
    [state, total] = advanced(start, jump, pace * t(k) - whole);
    [step, step_total] = advanced(eye(c.size), jump, 1);
    while whole > 0
        step = step ./ sum(step, 2);
        if mod(whole, 2)
            total = total + state * step_total;
            state = state * step;
        end
        step_total = step_total + step * step_total;
        step = step * step;
        whole = floor(whole / 2);
    end
    P(k, :) = cumulative * total / pace + ~cumulative * state;
end
end

function [after, total] = advanced(state, jump, expected)
chance = exp(-expected);
[after, total, visits] = deal(0 * state);
for jumps = 1:size(jump, 1) + 21
    after = after + chance * state;
    total = total + chance * visits;
    visits = visits + state;
    state = state * jump;
    chance = chance * expected / jumps;
end
end
