-- For nvim-dap. Put this in your init.lua.
vim.filetype.add({ extension = { lc = "lc" } })
local dap = require("dap")
dap.adapters.vmdbg = { type = "executable", command = "vmdbg", args = { "dap" } }
dap.configurations.lc = {
  { type = "vmdbg", request = "launch", name = "CEK", program = "${file}", machine = "cek", stopOnEntry = true },
}
