using Recipes;

var recipes = new Dictionary<string, Action<string>>
{
    ["cost"] = _ => CostRecipe.Run(),
    ["quantiles"] = QuantileRecipe.Run,
    ["curve"] = CurveRecipe.Run,
    ["intervals"] = IntervalRecipe.Run,
    ["update"] = _ => UpdateRecipe.Run(),
};

var name = args.ElementAtOrDefault(0) ?? "all";
if (args.Length > 2 || (name != "all" && !recipes.ContainsKey(name)))
{
    Console.Error.WriteLine($"Usage: Recipes [all|{string.Join('|', recipes.Keys)}] [FOLDER FOR PLOTS]");
    return 2;
}

var folder = Directory.CreateDirectory(args.ElementAtOrDefault(1) ?? Path.Combine("artifacts", "recipes")).FullName;
foreach (var (key, run) in recipes.Where(recipe => name == "all" || recipe.Key == name))
{
    Console.WriteLine($"== {key}");
    run(folder);
}

return 0;
