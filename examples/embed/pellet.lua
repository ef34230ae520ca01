-- The user's side of reactor.c: a spherical pellet behind a film, with the host's own rate law.
local impasse = _ENV.impasse
local BIOT = 20

local pellet = impasse.lane_emden { m = 2, h = "reaction", params = { phi2 = 25 } }

return function(concentration)
  return pellet:shoot { to = 1, target = { alpha = BIOT, beta = 1, gamma = BIOT * concentration } }
end
