# prebuildify can only drive node-gyp, so this hands the build to CMakeLists.txt.
{
  "targets": [
    {
      "target_name": "hyperunmix",
      "type": "none",
      "actions": [
        {
          "action_name": "cmake",
          "inputs": ["CMakeLists.txt"],
          "outputs": ["<(PRODUCT_DIR)/hyperunmix.node"],
          "action": ["node", "scripts/gyp-action.mjs", "<@(_outputs)"]
        }
      ]
    }
  ]
}
