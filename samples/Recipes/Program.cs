using Recipes;

var tables = Array.FindAll(args, arg => arg.EndsWith(".csv", StringComparison.OrdinalIgnoreCase));
string[] words = [.. args.Where(arg => !tables.Contains(arg))];
var table = tables.FirstOrDefault() ?? Path.Combine(AppContext.BaseDirectory, "Data", "wdbc.csv");

var recipes = new Dictionary<string, Action<string>>
{
    ["cost"] = _ => CostRecipe.Run(),
    ["quantiles"] = QuantileRecipe.Run,
    ["curve"] = CurveRecipe.Run,
    ["intervals"] = IntervalRecipe.Run,
    ["update"] = _ => UpdateRecipe.Run(),
    ["drift"] = DriftRecipe.Run,
    ["thompson"] = ThompsonRecipe.Run,
    ["effects"] = outputFolder => EffectsRecipe.Run(table, outputFolder),
};

var name = words.ElementAtOrDefault(0) ?? (tables.Length > 0 ? "effects" : "all");
if (words.Length > 2 || tables.Length > 1 || (name != "all" && !recipes.ContainsKey(name)))
{
    var names = string.Join('|', recipes.Keys);
    Console.Error.WriteLine($"Usage: Recipes [all|{names}] [FOLDER FOR PLOTS] [TABLE.csv FOR EFFECTS]");
    return 2;
}

var folder = Directory.CreateDirectory(words.ElementAtOrDefault(1) ?? Path.Combine("artifacts", "recipes")).FullName;
try
{
    foreach (var (key, run) in recipes.Where(recipe => name == "all" || recipe.Key == name))
    {
        Console.WriteLine($"== {key}");
        run(folder);
    }
}
catch (Exception error) when (error is IOException or InvalidDataException)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}

return 0;
