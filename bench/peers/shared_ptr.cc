// The peer of workloads/free.mjs and clear.mjs: builds the same graphs of std::shared_ptr, and times the drop of their
// root. `arena` is the tree with bare pointers, in a std::pmr::monotonic_buffer_resource that is dropped whole.
// Usage: shared_ptr_peer tree|scattered|chain|list|arena NODES

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <iostream>
#include <memory>
#include <memory_resource>
#include <random>
#include <string>
#include <utility>
#include <vector>

namespace {

struct Node {
  std::shared_ptr<Node> left;
  std::shared_ptr<Node> right;
};

struct BareNode {
  BareNode* left;
  BareNode* right;
};

using Link = std::shared_ptr<Node>;
using List = std::vector<Link>;

class Builder {
 public:
  [[nodiscard]] std::size_t made() const { return made_; }

  Link tree(std::size_t nodes) {  // NOLINT(misc-no-recursion): as deep as the logarithm of its size
    if (nodes == 0) return nullptr;
    Link left = tree(nodes / 2);
    Link right = tree((nodes - 1) / 2);
    return node(std::move(left), std::move(right));
  }

  Link scattered(std::size_t nodes) {
    List all = list(nodes);
    std::shuffle(all.begin(), all.end(), std::mt19937(nodes));
    for (std::size_t i = 1; i < nodes; i++) {
      Node& parent = *all[(i - 1) / 2];
      (i % 2 == 1 ? parent.left : parent.right) = all[i];
    }
    return all.front();
  }

  Link chain(std::size_t nodes) {
    Link head;
    for (std::size_t i = 0; i < nodes; i++) head = node(head, nullptr);
    return head;
  }

  List list(std::size_t nodes) {
    List all;
    all.reserve(nodes);
    for (std::size_t i = 0; i < nodes; i++) all.push_back(node(nullptr, nullptr));
    return all;
  }

  std::shared_ptr<void> arena(std::size_t nodes) {
    auto memory = std::make_shared<std::pmr::monotonic_buffer_resource>();
    bare_tree(memory.get(), nodes);
    return memory;
  }

 private:
  BareNode* bare_tree(std::pmr::polymorphic_allocator<> memory, std::size_t nodes) {  // NOLINT(misc-no-recursion)
    if (nodes == 0) return nullptr;
    made_++;
    const BareNode node{.left = bare_tree(memory, nodes / 2), .right = bare_tree(memory, (nodes - 1) / 2)};
    return memory.new_object<BareNode>(node);
  }

  Link node(Link left, Link right) {
    made_++;
    return std::make_shared<Node>(Node{.left = std::move(left), .right = std::move(right)});
  }

  std::size_t made_ = 0;
};

std::shared_ptr<void> build(Builder& builder, const std::string& shape, std::size_t nodes) {
  if (shape == "tree") return builder.tree(nodes);
  if (shape == "scattered") return builder.scattered(nodes);
  if (shape == "chain") return builder.chain(nodes);
  if (shape == "list") return std::make_shared<List>(builder.list(nodes));
  if (shape == "arena") return builder.arena(nodes);
  return nullptr;
}

}  // namespace

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): the harness reports the crash
  const std::vector<std::string> args(argv, argv + argc);
  Builder builder;
  std::shared_ptr<void> root = args.size() == 3 ? build(builder, args[1], std::stoul(args[2])) : nullptr;
  if (!root) {
    std::cerr << "Usage: shared_ptr_peer tree|scattered|chain|list|arena NODES\n";
    return 2;
  }

  const auto start = std::chrono::steady_clock::now();
  root.reset();
  const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;

  std::cout << R"({"time":)" << time.count() << R"(,"freeing":)" << time.count() << R"(,"checksum":)" << builder.made()
            << "}\n";
  return 0;
}
