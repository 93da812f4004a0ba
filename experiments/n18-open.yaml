# An open problem: 18 channels in 10 layers. The search widens until it is stopped, and resumes.
channels: 18
depth: 10
